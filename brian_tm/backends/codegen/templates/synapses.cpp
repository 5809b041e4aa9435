{# Neuron by neuron, so that whatever depends on the spiking neuron alone leaves the inner loop. #}
{% extends 'common_synapses.cpp' %}

{% block before_code %}
    {% if noise is defined %}
    const int32_t* _targets = tuning::pathway<&{{pathway.name}}>.partners;
    {{sleeper.keeper}}.connect(tuning::pathway<&{{pathway.name}}>, {{1 if noise.replaced else 2}}, [&](const int _one, const int _other) {
        return true
        {% for variable in noise.arrays_at('_idx').values() %}
            && {{get_array_name(variable)}}[_one] == {{get_array_name(variable)}}[_other]
        {% endfor %}
        {% for variable in noise.arrays_at('_postsynaptic_idx').values() %}
            && {{get_array_name(variable)}}[_targets[_one]] == {{get_array_name(variable)}}[_targets[_other]]
        {% endfor %};
    });
    {% elif summed is defined %}
    tuning::pools<&{{pathway.name}}>.prepare(tuning::pathway<&{{pathway.name}}>, {{get_array_name(summed)}});
    {% else %}
    {{super()}}
    {% endif %}
{% endblock %}

{% block maincode %}
    const tuning::Pathway& _pathway = tuning::pathway<&{{pathway.name}}>;
    if (_pathway.is_idle()) return;

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    {% if noise is defined %}
    {% include 'stand_ins_delivery.cpp' %}
    {% elif summed is defined %}
    {% include 'pools_delivery.cpp' %}
    {% endif %}

    {% for sleep, index in sleepers_used %}
    {% if index == '_%ssynaptic_idx' % pathway.prepost %}
    for (const int32_t _neuron : _pathway.arrivals())
        {{sleep}}.wake(_neuron, _neuron);
    {% else %}
    for (const int32_t _neuron : _pathway.arrivals())
        {{sleep}}.wake(_pathway.lowest[_neuron], _pathway.highest[_neuron]);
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
        const int32_t _presynaptic_idx = *_arrival++;
        const int64_t _first = _pathway.first[_presynaptic_idx], _synapses = _pathway.first[_presynaptic_idx + 1] - _first;
        if (_synapses > tuning::ROW && _arrival < _end)
        {
            // A neuron's synapses are too few for the processor to notice the stream in time.
            const int32_t* _next = &_pathway.first[*_arrival];
            {% for array in synaptic_arrays %}
            tuning::prefetch({{array}} + _next[0], {{array}} + _next[1]);
            {% endfor %}
        }
        int64_t _done = 0;
        {% if in_rows %}
        {# Read beforehand, since the compiler cannot tell that the loop leaves these alone. #}
        {% for array in presynaptic_arrays %}
        const auto {{array}}_of = {{array}}[_presynaptic_idx];
        {% endfor %}
        // A loop of fixed length becomes whole vectors, with nothing to decide before or after.
        for (; _pathway.in_rows && _done + tuning::ROW <= _synapses; _done += tuning::ROW)
        {
            const int64_t _partner = _partners[_first + _done];
            INDEPENDENT_ITERATIONS NOT_UNROLLED
            for (int64_t _lane = 0; _lane < tuning::ROW; _lane++)
            {
                const int64_t _postsynaptic_idx = _partner + _lane;
                const int64_t _idx = _first + _done + _lane, _vectorisation_idx = _idx;
                {{vector_code|join('\n')|replace('[_presynaptic_idx]', '_of')|autoindent}}
            }
        }
        {% endif %}
        for (int64_t _idx = _first + _done; _idx < _first + _synapses; _idx++)
        {
            const int64_t _postsynaptic_idx = _partners[_idx], _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
        }
        {% endif %}
    }
    {{alert_lines|autoindent}}
{% endblock %}

{% block after_code %}
    {% if summed is defined and noise is not defined %}
    if (tuning::pools<&{{pathway.name}}>.in_use()) std::puts("summed the pools of {{owner.name}}");
    {% else %}
    {{super()}}
    {% endif %}
{% endblock %}
