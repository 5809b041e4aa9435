{# Part of synapses.cpp: the statements run once for each source, and its whole cohort gets the result. #}
    auto& _sleep = {{sleeper.keeper}};
    if (_sleep.in_use())
    {
        constexpr int64_t _sources = {{owner.source.N}};
        {% set code = namespace(for_cohort=vector_code|join('\n')) %}
        {% for name, variable in noise.written.items() %}
        double* __restrict const _sent_{{name}} = _sleep.sent[{{sleeper.moving.index(name)}}].data();
        {% set code.for_cohort = code.for_cohort|replace(get_array_name(variable) ~ '[_postsynaptic_idx]', '_sent_%s[_presynaptic_idx]' % name) %}
        {% endfor %}
        // A source's first synapse serves for all its others. Side by side, their constants vectorise.
        {% for index, places in (('_idx', 'first'), ('_postsynaptic_idx', 'lowest')) %}
        {% for name, variable in noise.arrays_at(index).items() %}
        {% set array = get_array_name(variable) %}
        static const auto _each_{{name}} = tuning::gather<_sources>({{array}}, _pathway.{{places}});
        {% set code.for_cohort = code.for_cohort|replace('%s[%s]' % (array, index), '_each_%s[_presynaptic_idx]' % name) %}
        {% endfor %}
        {% endfor %}
        const auto _send = [&](const int64_t _presynaptic_idx) {
            {% for name in noise.written %}
            _sent_{{name}}[_presynaptic_idx] = 0;
            {% endfor %}
            {{code.for_cohort|autoindent}}
            {% if noise.replaced %}
            _sleep.sent_at[_presynaptic_idx] = _sleep.steps;
            {% endif %}
        };
        // Mostly every source sends, and a plain loop is then much faster.
        if (_pathway.arrivals().size() == _sources)
        {
            INDEPENDENT_ITERATIONS
            for (int64_t _source = 0; _source < _sources; _source++) _send(_source);
        }
        else
        {
            {% for name in noise.written %}
            std::fill_n(_sent_{{name}}, _sources, 0);
            {% endfor %}
            for (const int32_t _source : _pathway.arrivals()) _send(_source);
        }
        {% for name in noise.written %}
        _sleep.{{'replace' if name in noise.replaced else 'add'}}({{sleeper.moving.index(name)}});
        {% endfor %}
        {{alert_lines|autoindent}}
        return;
    }
