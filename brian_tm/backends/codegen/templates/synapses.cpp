{# Neuron by neuron, so that whatever depends on the spiking neuron alone leaves the inner loop. #}
{% extends 'common_synapses.cpp' %}

{% block maincode %}
    const tuning::Pathway& _pathway = tuning::pathway<&{{pathway.name}}>;
    if (_pathway.arrivals().empty()) return;

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    const int32_t* __restrict _partners = _pathway.partners;
    for (const int32_t& _arrival : _pathway.arrivals())
    {
        const int32_t _neuron = _arrival;
        const int32_t _first = _pathway.first[_neuron], _last = _pathway.first[_neuron + 1];
        {% if pathway.prepost == 'post' %}
        const int32_t _postsynaptic_idx = _neuron;
        for (int32_t _k = _first; _k < _last; _k++)
        {
            const size_t _idx = _pathway.synapses[_k], _vectorisation_idx = _idx;
            const int32_t _presynaptic_idx = _partners[_k];
            {{vector_code|autoindent}}
        }
        {% else %}
        const int32_t _presynaptic_idx = _neuron;
        if (&_arrival != &_pathway.arrivals().back())
        {
            // A neuron's synapses are too few for the processor to notice the stream in time.
            const int32_t* _next = &_pathway.first[(&_arrival)[1]];
            {% for array in synaptic_arrays %}
            tuning::prefetch({{array}} + _next[0], {{array}} + _next[1]);
            {% endfor %}
        }
        {% if owner.source.name != owner.target.name and '_presynaptic_idx' not in written_indices %}
        if (_pathway.consecutive && _first < _last)
        {
            const int64_t _offset = _partners[_first] - _first;
            INDEPENDENT_ITERATIONS
            for (int64_t _idx = _first; _idx < _last; _idx++)
            {
                const int64_t _postsynaptic_idx = _idx + _offset, _vectorisation_idx = _idx;
                {{vector_code|autoindent}}
            }
            continue;
        }
        {% endif %}
        for (int64_t _idx = _first; _idx < _last; _idx++)
        {
            const int64_t _postsynaptic_idx = _partners[_idx], _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
        }
        {% endif %}
    }
    {{wake_lines|autoindent}}
{% endblock %}
