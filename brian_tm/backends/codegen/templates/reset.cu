{# brian2cuda's own leaves out the braces, and so declares a shared variable twice. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cu' %}

{% block extra_headers %}
{% include 'events.h' %}
{% endblock %}

{% block kernel_maincode %}
    {% set _eventspace = get_array_name(eventspace_variable) %}
    if (_idx >= {{_eventspace}}[N]) return;
    {{scalar_code|autoindent}}
    _idx = {{_eventspace}}[_idx];
    {
        {{vector_code|autoindent}}
    }
{% endblock %}

{% block kernel_call %}
    {% set _ring = get_array_name(eventspace_variable, access_data=False) %}
    if (events::count(dev{{_ring}}[current_idx{{_ring}}])) { {{super()}} }
{% endblock %}
