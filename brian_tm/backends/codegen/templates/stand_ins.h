// Sleep under a noise that many neurons share. See brian_tm/backends/codegen/stand_ins.py.
#pragma once
#include <cmath>

#include "sleep.h"

namespace tuning {

template <int N, class T> auto gather(const T* values, const std::vector<int32_t>& places) {
    std::array<T, N> gathered;
    for (int k = 0; k < N; k++) gathered[k] = values[places[k]];
    return gathered;
}

// The arrays of a sleeping neuron hold what sets it apart from its stand-in.
template <int BLOCK> struct StandIns final : Sleep<BLOCK> {
    using Base = Sleep<BLOCK>;
    using Table = std::vector<std::vector<double>>;

    // The cohorts are of one size, and lie one after the other, as do their one or two sources.
    int cohorts = 0, size = 0, sources_each = 0;
    int lanes = 0;  // the cohorts, rounded up to whole rows
    std::vector<int32_t> cohort_of;  // each neuron's
    std::vector<int> noisy;          // the variables that feel the noise
    Table state;                     // of each variable, for each cohort
    Table sent;                      // in this step: to each variable, by each source
    std::vector<int64_t> sent_at;    // each source's latest step, if the noise replaces a value

    // Each has a row for each comparison that is watched.
    Table headroom;        // of each neuron, as last tested
    Table least_headroom;  // of each cohort: at most that of any sleeping member
    Table used;            // by each cohort's stand-in, after the coming step

    // A run of a cohort's neurons that are awake.
    struct Part { int32_t cohort, first, last; };
    std::vector<Part> parts;
    bool parts_changed = true;

    void watch(std::vector<int> variables, int comparisons) {
        noisy = variables;
        headroom.assign(comparisons, std::vector<double>(this->neurons));
    }

    // With any other wiring, or with synapses of one source that are not `alike`, nobody sleeps.
    template <class Alike> __attribute__((noinline))
    void connect(const Pathway& pathway, int most_sources, Alike alike) {
        const int sources = pathway.lowest.size();
        size = std::max(1, pathway.first[1]), cohorts = this->neurons / size;
        sources_each = sources / std::max(1, cohorts);
        bool fits = cohorts * size == this->neurons && cohorts * sources_each == sources;
        fits = fits && sources_each <= most_sources && pathway.first.back() == sources * size;
        for (int k = 0; fits && k < sources * size; k++) {
            const int source = k / size, place = k % size;
            fits = pathway.first[source] == source * size && (!place || alike(k - 1, k))
                && pathway.partners[k] == source / sources_each * size + place;
        }
        if (!(this->allowed = fits)) cohorts = 0;
        lanes = (cohorts + ROW - 1) / ROW * ROW;
        for (int k = 0; k < this->neurons; k++) cohort_of.push_back(k / size);
        state.assign(this->variables, std::vector<double>(lanes));
        sent.assign(this->variables, std::vector<double>(2 * lanes));
        sent_at.assign(lanes, -1);
        used = least_headroom = Table(headroom.size(), std::vector<double>(lanes, INFINITY));
    }

    void fall_asleep(int block) override {
        Base::fall_asleep(block);
        add_stand_ins(block, -1);
        for (size_t c = 0; c < headroom.size(); c++)
            for (int k = block * BLOCK; k < this->end_of(block); k++)
                least_headroom[c][cohort_of[k]] = std::min(least_headroom[c][cohort_of[k]], headroom[c][k]);
    }

    void catch_up(int block) override {
        Base::catch_up(block);
        add_stand_ins(block, 1);
    }

    void add_stand_ins(int block, double sign) {
        for (const int i : noisy)
            for (int k = block * BLOCK; k < this->end_of(block); k++)
                this->factors[i][k] += sign * state[i][cohort_of[k]];
        parts_changed = true;
    }

    // Wake each neuron whose headroom would be used up in the coming step.
    __attribute__((noinline)) void wake_the_threatened() {
        for (size_t c = 0; c < headroom.size(); c++)
            for (int cohort = 0; cohort < cohorts; cohort++) {
                double& least = least_headroom[c][cohort];
                if (used[c][cohort] < least) continue;
                least = INFINITY;
                for (int k = cohort * size; k < (cohort + 1) * size; k++) {
                    if (!this->holds(k)) continue;
                    if (used[c][cohort] < headroom[c][k]) least = std::min(least, headroom[c][k]);
                    else catch_up(k / BLOCK);
                }
            }
    }

    // Add what was sent to one variable, or put it in its place.
    void add(int variable) {
        const double* __restrict noise = sent[variable].data();
        if (sources_each == 1) change(variable, [&](int64_t c) { return adding(noise[c]); });
        else change(variable, [&](int64_t c) { return adding(noise[2 * c] + noise[2 * c + 1]); });
    }

    void replace(int variable) {
        const double* __restrict noise = sent[variable].data();
        change(variable, [&](int64_t c) {
            return [is_sent = sent_at[c] == this->steps, value = noise[c]](double x) { return is_sent ? value : x; };
        });
    }

    static auto adding(double more) {
        return [more](double x) { return x + more; };
    }

    // In the stand-ins, and in the neurons that are awake. A cohort's change is worked out once.
    template <class ChangeOf> void change(int variable, ChangeOf change_of) {
        if (parts_changed) list_parts();
        double* __restrict const of_neurons = this->factors[variable];
        for (const auto [cohort, first, last] : parts) {
            const auto changed = change_of(cohort);
            INDEPENDENT_ITERATIONS
            for (int k = first; k < last; k++) of_neurons[k] = changed(of_neurons[k]);
        }
        double* __restrict const of_stand_ins = state[variable].data();
        for (int64_t first = 0; first < lanes; first += ROW) {
            INDEPENDENT_ITERATIONS NOT_UNROLLED
            for (int64_t c = first; c < first + ROW; c++) of_stand_ins[c] = change_of(c)(of_stand_ins[c]);
        }
    }

    __attribute__((noinline)) void list_parts() {
        parts.clear();
        for (int32_t cohort = 0; cohort < cohorts; cohort++)
            for (int first = cohort * size, from = first, to; from < first + size; from = to) {
                to = std::min(first + size, (from / BLOCK + 1) * BLOCK);
                if (this->holds(from)) continue;
                if (from > first && !this->holds(from - 1)) parts.back().last = to;
                else parts.push_back({cohort, from, to});
            }
        parts_changed = false;
    }
};

}  // namespace tuning
