{# USES_VARIABLES { delay, _source_dt } #}
{% extends 'common_group.cpp' %}

{% block before_code %}
    tuning::pathway<&{{owner.name}}>.prepare(
        {{owner.source.N}},
        {{get_array_name(owner.synapse_sources, access_data=False)}},
        {{get_array_name(owner.synapse_targets, access_data=False)}},
        {{'true' if owner.prepost == 'pre' else 'false'}},
        int({{get_array_name(variables['delay'], access_data=False)}}[0] / {{_source_dt}} + 0.5));
{% endblock %}

{% block maincode %}
    {% set _eventspace = get_array_name(eventspace_variable) %}
    tuning::pathway<&{{owner.name}}>.push({{_eventspace}}, {{_eventspace}}[{{owner.source.N}}]);
{% endblock %}
