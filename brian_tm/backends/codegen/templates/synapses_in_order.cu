{# Each block takes the events one after the other, as C++ does. Its threads share one event's
   synapses. So every variable sees its statements in the order of C++, and no atomics are needed. #}
{% extends 'common_synapses.cu' %}

{% block extra_headers %}
{{super()}}
{% include 'events.h' %}
{% endblock %}

{% block kernel %}
__global__ void _run_kernel_{{codeobj_name}}(
    int _N,
    const int32_t* _events,
    int _count,
    const events::Part* _parts,
    const int32_t* _bounds,
    const int32_t* _synapses,
    %KERNEL_PARAMETERS%
    )
{
    using namespace brian;
    int _idx = 0, _vectorisation_idx = 0;
    %KERNEL_CONSTANTS%
    {{kernel_lines|autoindent}}
    {{scalar_code|autoindent}}

    const events::Part _part = _parts[blockIdx.x];
    for (int _event = events::first_from(_events, _count, _part.lowest); _event < _count && _events[_event] <= _part.highest; _event++)
    {
        const int32_t* _row = _bounds + _part.rows + (_events[_event] - _part.lowest);
        if (_row[0] == _row[1]) continue;
        for (int _place = _row[0] + threadIdx.x; _place < _row[1]; _place += blockDim.x)
        {
            const int32_t _idx = _synapses[_place], _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
        }
        __syncthreads();
    }
}
{% endblock %}

{% block prepare_kernel %}{% endblock %}

{% block kernel_call %}
    {% set _ring = get_array_name(pathway.variables[pathway.eventspace_name], access_data=False) %}
    if (!_N) return;
    const int32_t* _events = dev{{_ring}}[{{pathway.name}}_eventspace_idx];
    if (!events::count(_events)) return;
    static events::Parts _divided;
    if (_divided.size != _N)
        _divided.divide({{get_array_name(pathway.synapse_sources, access_data=False)}}.data(),
                        {{get_array_name(pathway.synapse_targets, access_data=False)}}.data(),
                        _N, events::{{division}}, max_threads_per_block);
    _run_kernel_{{codeobj_name}}<<<_divided.blocks, _divided.threads>>>(
        _N, _events, events::count(_events), _divided.parts, _divided.bounds, _divided.synapses,
        %HOST_PARAMETERS%
        );
    CUDA_CHECK_ERROR("_run_kernel_{{codeobj_name}}");
{% endblock %}
