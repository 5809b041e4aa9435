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
    constexpr int _width = {{sleep ~ '.BLOCK' if sleep else 64}};
    for (int64_t _first = 0; _first < N; _first += _width)
    {
        {% if sleep %}
        if ({{sleep}}.holds(_first)) continue;
        {% endif %}
        // Collecting bits vectorises; appending to a list does not.
        uint64_t _found = 0;
        const int64_t _lanes = std::min<int64_t>(_width, N - _first);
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
        else for (; _found; _found &= _found - 1)
            {{_eventspace}}[_count++] = _first + __builtin_ctzll(_found);
    }
    {{_eventspace}}[N] = _count;
{% endblock %}
