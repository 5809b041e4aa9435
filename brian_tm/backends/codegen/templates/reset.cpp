{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}

{% block maincode %}
    {% set _eventspace = get_array_name(eventspace_variable) %}
    const int32_t _count = {{_eventspace}}[N];
    if (!_count) return;

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    {# Inhibition reaches every neuron at once, and then a plain loop vectorises. #}
    {% if '(' not in vector_code %}
    if (_count == N)
        for (size_t _idx = 0; _idx < N; _idx++)
        {
            {{vector_code|autoindent}}
        }
    else
    {% endif %}
    for (int32_t _event = 0; _event < _count; _event++)
    {
        const size_t _idx = {{_eventspace}}[_event];
        const size_t _vectorisation_idx = _idx;
        {{vector_code|autoindent}}
    }
    {{alert_lines|autoindent}}
{% endblock %}
