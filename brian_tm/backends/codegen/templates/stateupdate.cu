{# A group that nothing changes from step to step needs no kernel. #}
{# USES_VARIABLES { N } #}
{# ALLOWS_SCALAR_WRITE #}
{% extends 'common_group.cu' %}

{% block kernel_call %}
    {% if writes_any %}{{super()}}{% endif %}
{% endblock %}
