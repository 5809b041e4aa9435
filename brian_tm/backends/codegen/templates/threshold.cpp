{# Nearly every step is without events, which the state update has already found out. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}

{% block maincode %}
    {% set _eventspace = get_array_name(eventspace_variable) %}
    {% set _bit = (owner.events | list).index(eventspace_variable.name[1:-5]) %}
    {{_eventspace}}[N] = 0;
    if (!(tuning::alerts<&_array_{{owner.name}}_i> & 1ull << {{_bit}})) return;

    const int _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    int32_t _count = 0;
    {% if sleep %}
    for (const auto [_from, _to] : {{sleep}}.awake())
    {% else %}
    const int _from = 0, _to = N;
    {% endif %}
    for (int64_t _first = _from; _first < _to; _first += 64)
    {
        // Collecting bits vectorises; appending to a list does not.
        uint64_t _found = 0;
        const int64_t _lanes = std::min<int64_t>(64, _to - _first);
        NOT_UNROLLED
        for (int64_t _lane = 0; _lane < _lanes; _lane++)
        {
            const size_t _idx = _first + _lane, _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
            _found |= tuning::BITS[_lane] & (_cond ? ~0ull : 0);
        }
        if (_found == ~0ull >> (64 - _lanes))
        {
            for (int _lane = 0; _lane < _lanes; _lane++) {{_eventspace}}[_count + _lane] = _first + _lane;
            _count += _lanes;
        }
        else if (_found) _count += tuning::list_bits(_found, _first, {{_eventspace}} + _count);
    }
    {{_eventspace}}[N] = _count;
{% endblock %}
