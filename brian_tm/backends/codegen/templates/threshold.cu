{# brian2cuda's own, with its events sorted. An empty list needs no clearing. #}
{# USES_VARIABLES { N } #}
{% extends 'stock/threshold.cu' %}
{% set _ring = get_array_name(eventspace_variable, access_data=False) %}
{% set _list = 'dev%s[current_idx%s]' % (_ring, _ring) %}

{% block extra_headers %}
{% include 'events.h' %}
{% endblock %}

{% block extra_kernel_call %}
    if (events::count({{_list}})) { {{super()}} }
{% endblock %}

{% block extra_kernel_call_post %}
    events::sort({{_list}}, _N);
{% endblock %}
