{# The host knows these spikes in advance, so they need no kernel. #}
{# USES_VARIABLES { _spikespace, neuron_index, _timebins, _period_bins, N } #}
{% extends 'common_group.cu' %}

{% block extra_headers %}
{% include 'events.h' %}
{% endblock %}

{% block kernel %}{% endblock %}
{% block prepare_kernel %}{% endblock %}

{% block kernel_call %}
    {% macro on_host(name) %}{{get_array_name(variables[name], access_data=False)}}{% endmacro %}
    const int64_t _period = {{on_host('_period_bins')}}[0], _step = {{owner.clock.name}}.timestep[0];
    const int32_t* _steps = {{on_host('_timebins')}}.data();
    const auto _due = std::equal_range(_steps, _steps + {{on_host('_timebins')}}.size(), _period > 0 ? _step % _period : _step);
    events::put(dev{{on_host('_spikespace')}}[current_idx{{on_host('_spikespace')}}], _N,
                {{on_host('neuron_index')}}.data() + (_due.first - _steps), _due.second - _due.first);
{% endblock %}
