{# One vectorised pass integrates, clamps, and notes whether any neuron meets an event's condition. #}
{# USES_VARIABLES { N } #}
{# ALLOWS_SCALAR_WRITE #}
{% extends 'common_group.cpp' %}

{% block maincode %}
    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    const int _N = {{constant_or_scalar('N', variables['N'])}};
    {% for place, mean in batched_draws.items() %}
    static draws::PoissonBatch<{{owner.N}}> _drawn_{{place}};
    _drawn_{{place}}.fill({{stream}}, t_in_timesteps, {{place}}, {{mean}});
    {% endfor %}

    uint64_t _alerts = 0;
    {# Synapses may share a neuron, and Brian2's own generator has a state. #}
    {% if written_indices == ['_idx'] and '(_vectorisation_idx)' not in vector_code %}
    INDEPENDENT_ITERATIONS
    {% endif %}
    for (int _idx = 0; _idx < _N; _idx++)
    {
        const size_t _vectorisation_idx = _idx;
        {{vector_code|autoindent}}
        {% for alert in alerts %}
        _alerts |= {{alert}} ? 1ull << {{loop.index0}} : 0;
        {% endfor %}
    }
    {% if alerts %}
    tuning::alerts<&_array_{{owner.name}}_i> = _alerts;
    {% else %}
    {{wake_lines|autoindent}}
    {% endif %}
{% endblock %}
