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
    const int32_t* const _end = _pathway.arrivals().data() + _pathway.arrivals().size();
    for (const int32_t* _arrival = _pathway.arrivals().data(); _arrival < _end;)
    {
        {% if pathway.prepost == 'post' %}
        const int32_t _postsynaptic_idx = *_arrival++;
        for (int32_t _k = _pathway.first[_postsynaptic_idx]; _k < _pathway.first[_postsynaptic_idx + 1]; _k++)
        {
            const size_t _idx = _pathway.synapses[_k], _vectorisation_idx = _idx;
            const int32_t _presynaptic_idx = _partners[_k];
            {{vector_code|autoindent}}
        }
        {% else %}
        {% set in_rows = owner.source.name != owner.target.name and '_presynaptic_idx' not in written_indices %}
        {# The sources of a pool share their targets, which are then read and written once for several. #}
        {% for together in ((4, 2, 1) if in_rows and owner.source.name == 'background' else (1,)) %}
        if ({{'true' if together == 1 else '_pathway.share_targets(_arrival, _end, %d)' % together}})
        {
            {% for k in range(together) %}
            const int32_t _neuron{{k}} = *_arrival++, _first{{k}} = _pathway.first[_neuron{{k}}];
            {% endfor %}
            const int64_t _synapses = _pathway.first[_neuron0 + 1] - _first0;
            {% if together == 1 %}
            if (_synapses > tuning::ROW && _arrival < _end)
            {
                // A neuron's synapses are too few for the processor to notice the stream in time.
                const int32_t* _next = &_pathway.first[*_arrival];
                {% for array in synaptic_arrays %}
                tuning::prefetch({{array}} + _next[0], {{array}} + _next[1]);
                {% endfor %}
            }
            {% endif %}
            int64_t _done = 0;
            {% if in_rows %}
            {# Read beforehand, since the compiler cannot tell that the loop leaves these alone. #}
            {% for k in range(together) %}
            {% for array in presynaptic_arrays %}
            const auto {{array}}_of{{k}} = {{array}}[_neuron{{k}}];
            {% endfor %}
            {% endfor %}
            // A loop of fixed length becomes whole vectors, with nothing to decide before or after.
            for (; _pathway.consecutive && _done + tuning::ROW <= _synapses; _done += tuning::ROW)
            {
                const int64_t _partner = _pathway.lowest[_neuron0] + _done;
                INDEPENDENT_ITERATIONS NOT_UNROLLED
                for (int64_t _lane = 0; _lane < tuning::ROW; _lane++)
                {
                    const int64_t _postsynaptic_idx = _partner + _lane;
                    {% for k in range(together) %}
                    {
                        const int64_t _idx = _first{{k}} + _done + _lane, _vectorisation_idx = _idx;
                        const int32_t _presynaptic_idx = _neuron{{k}};
                        {{vector_code|join('\n')|replace('[_presynaptic_idx]', '_of%d' % k)|autoindent}}
                    }
                    {% endfor %}
                }
            }
            {% endif %}
            {% for k in range(together) %}
            for (int64_t _idx = _first{{k}} + _done; _idx < _first{{k}} + _synapses; _idx++)
            {
                const int64_t _postsynaptic_idx = _partners[_idx], _vectorisation_idx = _idx;
                const int32_t _presynaptic_idx = _neuron{{k}};
                {{vector_code|autoindent}}
            }
            {% endfor %}
            continue;
        }
        {% endfor %}
        {% endif %}
    }
    {{alert_lines|autoindent}}
{% endblock %}
