{# brian2cuda's own, for the steps that have events. #}
{# USES_VARIABLES { N, count, _source_start, _source_stop, _source_idx} #}
{# WRITES_TO_READ_ONLY_VARIABLES { N, count } #}
{% extends 'stock/spikemonitor.cu' %}

{% block extra_headers %}
{{super()}}
{% include 'events.h' %}
{% endblock %}

{% block kernel_call %}
    {% set _ring = get_array_name(eventspace_variable, access_data=False) %}
    if (events::count(dev{{_ring}}[current_idx{{_ring}}])) { {{super()}} }
{% endblock %}
