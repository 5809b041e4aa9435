{# Part of synapses.cpp: the statements run once for each sum of rows, in place of each synapse. #}
    tuning::Pools& _pools = tuning::pools<&{{pathway.name}}>;
    if (_pools.in_use())
    {
        {% set for_sum = vector_code|join('\n')|replace(get_array_name(summed) ~ '[_idx]', '_sums[_place]')|replace('[_presynaptic_idx]', '_of') %}
        const auto _alike = [&](const int32_t _one, const int32_t _other) {
            return true{% for array in presynaptic_arrays %} & ({{array}}[_one] == {{array}}[_other]){% endfor %};
        };
        _pools.deliver(_pathway.arrivals(), _alike, [&](const int32_t _presynaptic_idx, const tuning::Run _span, const int32_t* _sums) {
            {% for array in presynaptic_arrays %}
            const auto {{array}}_of = {{array}}[_presynaptic_idx];
            {% endfor %}
            INDEPENDENT_ITERATIONS
            for (int64_t _place = 0; _place < _span.last - _span.first; _place++)
            {
                const int64_t _postsynaptic_idx = _span.first + _place;
                {{for_sum|autoindent}}
            }
        });
        {{alert_lines|autoindent}}
        return;
    }
