{# Neuron by neuron, so that whatever depends on the spiking neuron alone leaves the inner loop. #}
{% extends 'common_synapses.cpp' %}

{% block maincode %}
    const tuning::Pathway& _pathway = tuning::pathway<&{{pathway.name}}>;
    if (_pathway.arrivals().empty()) return;

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    {% for group, index in sleepers_used %}
    {% if index == '_%ssynaptic_idx' % pathway.prepost %}
    for (const int32_t _neuron : _pathway.arrivals())
        tuning::sleep<&_array_{{group}}_i>.wake(_neuron, _neuron);
    {% else %}
    for (const int32_t _neuron : _pathway.arrivals())
        tuning::sleep<&_array_{{group}}_i>.wake(_pathway.lowest[_neuron], _pathway.highest[_neuron]);
    {% endif %}
    {% endfor %}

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
        if (_last - _first > tuning::ROW && &_arrival != &_pathway.arrivals().back())
        {
            // A neuron's synapses are too few for the processor to notice the stream in time.
            const int32_t* _next = &_pathway.first[(&_arrival)[1]];
            {% for array in synaptic_arrays %}
            tuning::prefetch({{array}} + _next[0], {{array}} + _next[1]);
            {% endfor %}
        }
        int64_t _done = _first;
        {% if owner.source.name != owner.target.name and '_presynaptic_idx' not in written_indices %}
        // A loop of fixed length becomes whole vectors, with nothing to decide before or after.
        for (; _pathway.consecutive && _done + tuning::ROW <= _last; _done += tuning::ROW)
        {
            const int64_t _partner = _partners[_first] + _done - _first;
            INDEPENDENT_ITERATIONS NOT_UNROLLED
            for (int64_t _lane = 0; _lane < tuning::ROW; _lane++)
            {
                const int64_t _idx = _done + _lane, _vectorisation_idx = _idx;
                const int64_t _postsynaptic_idx = _partner + _lane;
                {{vector_code|autoindent}}
            }
        }
        {% endif %}
        for (int64_t _idx = _done; _idx < _last; _idx++)
        {
            const int64_t _postsynaptic_idx = _partners[_idx], _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
        }
        {% endif %}
    }
    {{alert_lines|autoindent}}
{% endblock %}
