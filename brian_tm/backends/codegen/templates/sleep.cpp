{# The test of sleep.py, for each block that is awake. Under shared noise, also the stand-ins' step. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}

{% block before_code %}
    {% set propagator = prover.propagator %}
    {{sleep}}.prepare(
        {{owner.N}},
        { {% for name in propagator.names %}{{get_array_name(variables[name])}}, {% endfor %} },
        {{propagator.inputs | length}},
        { {{propagator.matrix.ravel().tolist() | join(', ')}} });
    {% if prover.noisy %}
    {{sleep}}.watch({ {{prover.noisy | join(', ')}} }, {{prover.watched | length}});
    {% endif %}
{% endblock %}

{% block maincode %}
    auto& _sleep = {{sleep}};
    {% for k in prover.noisy %}
    double* const _state{{k}} = _sleep.state[{{k}}].data();
    {% endfor %}

    if (_sleep.due())
    {
        const size_t _vectorisation_idx = -1;
        {{scalar_code|autoindent}}

        _sleep.review([&](const int _first, const int _last) {
            uint64_t _restless = 0;
            INDEPENDENT_ITERATIONS
            for (int _idx = _first; _idx < _last; _idx++)
            {
                const size_t _vectorisation_idx = _idx;
                {% for k, name in prover.noisy.items() %}
                const double _stand_in_{{name}} = _state{{k}}[_sleep.cohort_of[_idx]];
                {% endfor %}
                {{vector_code|autoindent}}
                _restless |= _quiet ? 0 : 1ull;
                {% for input in prover.propagator.inputs %}
                _sleep.inputs[{{loop.index0}}][_idx] = _input_{{loop.index0}};
                {% endfor %}
                {% for comparison in prover.watched %}
                _sleep.headroom[{{loop.index0}}][_idx] = _headroom_{{loop.index0}};
                {% endfor %}
            }
            return !_restless;
        });
    }
    {% if prover.noisy %}
    {% include 'stand_ins_step.cpp' %}
    {% endif %}
{% endblock %}

{% block after_code %}
    {{sleep}}.finish("{{owner.name}}");
{% endblock %}
