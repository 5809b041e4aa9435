{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}

{% block maincode %}
    {% set _eventspace = get_array_name(eventspace_variable) %}
    const int32_t _count = {{_eventspace}}[N];
    if (!_count) return;

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    for (int32_t _event = 0; _event < _count; _event++)
    {
        const size_t _idx = {{_eventspace}}[_event];
        const size_t _vectorisation_idx = _idx;
        {{vector_code|autoindent}}
    }
    {{wake_lines|autoindent}}
{% endblock %}
