{# A pathway of the user's own Brian2 objects may have several delays, and is left as it is. #}
{# USES_VARIABLES { N, _synaptic_pre } #}
{% extends 'synapses_in_order.cu' if division else 'stock/synapses.cu' %}
