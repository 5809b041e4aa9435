{# Part of sleep.cpp: wake whom the noise may bring to an event, and then step the stand-ins. #}
{% macro of_state(slopes) %}0{% for k in prover.noisy if slopes[k] %} + {{slopes[k]}} * _state{{k}}[_cohort]{% endfor %}{% endmacro %}

    // The compiler then sees that nothing is left after the last whole vector.
    const int _cohorts = _sleep.lanes / tuning::ROW * tuning::ROW;
    int64_t _threatened = 0;
    {% for _, slopes in prover.watched %}
    {
        double* const _used = _sleep.used[{{loop.index0}}].data();
        const double* const _least = _sleep.least_headroom[{{loop.index0}}].data();
        INDEPENDENT_ITERATIONS
        for (int _cohort = 0; _cohort < _cohorts; _cohort++)
        {
            _used[_cohort] = {{of_state(slopes)}};
            _threatened |= _used[_cohort] < _least[_cohort] ? 0 : -1ll;
        }
    }
    {% endfor %}
    if (_threatened) _sleep.wake_the_threatened();

    INDEPENDENT_ITERATIONS
    for (int _cohort = 0; _cohort < _cohorts; _cohort++)
    {
        {% for k in prover.noisy %}
        const double _next{{k}} = {{of_state(prover.step[k].tolist())}};
        {% endfor %}
        {% for k in prover.noisy %}
        _state{{k}}[_cohort] = _next{{k}};
        {% endfor %}
    }
