{# One vectorised pass integrates, clamps, and notes whether any neuron meets an event's condition. #}
{# USES_VARIABLES { N } #}
{# ALLOWS_SCALAR_WRITE #}
{% extends 'common_group.cpp' %}

{% block maincode %}
    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    const int _N = {{constant_or_scalar('N', variables['N'])}};
    {% for place, (batch, mean) in batched_draws.items() %}
    static draws::{{batch}}<{{owner.N}}> _drawn_{{place}};
    _drawn_{{place}}.fill({{stream}}, t_in_timesteps, {{place}}, {{mean}});
    {% endfor %}

    {% for alert in alerts %}
    int64_t _any{{alert}} = 0;
    {% endfor %}
    {# Synapses may share a neuron, and Brian2's own generator has a state. #}
    {% set independent = written_indices == ['_idx'] and '(_vectorisation_idx)' not in vector_code|join %}
    {% if sleep %}
    for (const auto [_first, _last] : {{sleep}}.step())
    {% elif independent and alerts and 256 < owner.N < 4096 %}
    for (const auto [_first, _last] : tuning::sweep<{{owner.N}}>())
    {% else %}
    const int _first = 0, _last = _N;
    {% endif %}
    {{'INDEPENDENT_ITERATIONS' if independent}}
    for (int _idx = _first; _idx < _last; _idx++)
    {
        const size_t _vectorisation_idx = _idx;
        {{vector_code|autoindent}}
        {% for alert in alerts %}
        _any{{alert}} += {{alert}};  // A count takes fewer registers than a choice.
        {% endfor %}
    }
    {% if alerts %}
    tuning::alerts<&_array_{{owner.name}}_i> = 0{% for alert in alerts %} | uint64_t(_any{{alert}} != 0) << {{alert.rpartition('_')[2]}}{% endfor %};
    {% else %}
    {{alert_lines|autoindent}}
    {% endif %}
{% endblock %}
