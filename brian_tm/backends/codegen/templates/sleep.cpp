{# The test of sleep.py, for each block that is awake. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}

{% block before_code %}
    tuning::sleep<&_array_{{owner.name}}_i>.prepare(
        {{owner.N}},
        { {% for name in propagator.names %}{{get_array_name(variables[name])}}, {% endfor %} },
        {{propagator.inputs | length}},
        { {{propagator.matrix.ravel().tolist() | join(', ')}} });
{% endblock %}

{% block maincode %}
    tuning::Sleep& _sleep = tuning::sleep<&_array_{{owner.name}}_i>;
    if (!_sleep.due()) return;

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    _sleep.review([&](const int _first, const int _last) {
        uint64_t _restless = 0;
        INDEPENDENT_ITERATIONS
        for (int _idx = _first; _idx < _last; _idx++)
        {
            const size_t _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
            _restless |= _quiet ? 0 : 1ull;
            {% for input in propagator.inputs %}
            _sleep.inputs[{{loop.index0}}][_idx] = _input_{{loop.index0}};
            {% endfor %}
        }
        return !_restless;
    });
{% endblock %}

{% block after_code %}
    tuning::sleep<&_array_{{owner.name}}_i>.finish("{{owner.name}}");
{% endblock %}
