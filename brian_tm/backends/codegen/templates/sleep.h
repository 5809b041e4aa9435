// Which neurons of a group are stepped. See brian_tm/backends/codegen/sleep.py.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <vector>

#include "io.h"

namespace tuning {

// A few neurons that are awake keep their blocks awake, but a shorter loop would not pay.
#ifdef __AVX512F__
constexpr int TWO_VECTORS = 16;
#else
constexpr int TWO_VECTORS = 8;
#endif

template <int NEURONS_IN_A_BLOCK> struct Sleep {
    static constexpr int HORIZON = 1024, BLOCK = NEURONS_IN_A_BLOCK;
    // Steps between tests, each of which costs about as much as a step.
    static constexpr int PERIOD = 16;
    static constexpr int64_t AWAKE = -1;

    int neurons = 0, blocks = 0, asleep = 0, variables = 0;
    bool allowed = true, changed = true;
    int64_t steps = 0, skipped = 0;
    std::vector<int64_t> since;  // for each block, `steps` when it fell asleep
    std::vector<Run> runs;
    std::vector<std::vector<double>> inputs;
    std::vector<double*> factors;  // the variables, and then the inputs
    std::vector<double> powers, later;

    __attribute__((noinline))
    void prepare(int size, std::vector<double*> state, int input_count, std::vector<double> step) {
        neurons = size, blocks = (size + BLOCK - 1) / BLOCK, variables = state.size();
        since.assign(blocks, AWAKE);
        runs.reserve(blocks);
        later.resize(variables * BLOCK);
        inputs.assign(input_count, std::vector<double>(blocks * BLOCK));
        factors = state;
        for (auto& input : inputs) factors.push_back(input.data());
        const int n = factors.size();
        powers.assign((HORIZON + 1) * n * n, 0);
        for (int i = 0; i < n; i++) powers[i * n + i] = 1;
        for (int row = n; row < (HORIZON + 1) * n; row++)
            for (int j = 0; j < n * n; j++)
                powers[row * n + j % n] += powers[(row - n) * n + j / n] * step[j];
    }

    bool in_use() const { return allowed && !io::step_all; }

    bool due() const { return steps % PERIOD == 0 && in_use(); }

    bool holds(int neuron) const { return since[neuron / BLOCK] != AWAKE; }

    template <class Test> void review(Test is_quiet) {
        for (int block = 0; block < blocks; block++) {
            if (since[block] != AWAKE && steps + PERIOD - since[block] > HORIZON) catch_up(block);
            if (since[block] == AWAKE && is_quiet(block * BLOCK, end_of(block))) fall_asleep(block);
        }
    }

    virtual void fall_asleep(int block) { since[block] = steps, asleep++, changed = true; }

    const std::vector<Run>& awake() {
        if (changed) list_runs();
        return runs;
    }

    // The neurons for this step's update.
    const std::vector<Run>& step() { return steps++, awake(); }

    // Both ends are included.
    void wake(int first, int last) {
        for (int block = first / BLOCK; asleep && block <= last / BLOCK; block++)
            if (since[block] != AWAKE) catch_up(block);
    }

    void finish(const char* name) {
        wake(0, neurons - 1);
        std::printf("skipped %.3f of %s\n", skipped / (double(steps) * neurons), name);
    }

    int end_of(int block) const { return std::min(neurons, (block + 1) * BLOCK); }

    __attribute__((noinline)) void list_runs() {
        runs.clear();
        for (int block = 0; block < blocks; block++) {
            if (since[block] != AWAKE) continue;
            if (!block || since[block - 1] != AWAKE) runs.push_back({block * BLOCK, 0});
            runs.back().last = end_of(block);
        }
        changed = false;
    }

    __attribute__((noinline)) virtual void catch_up(int block) {
        const int n = factors.size(), first = block * BLOCK, count = end_of(block) - first;
        const double* gain = &powers[(steps - since[block]) * n * n];
        for (int i = 0; i < variables; i++) {
            // A whole block stays in registers. The last one reads into its arrays' spare bytes.
            double sum[BLOCK] = {};
            for (int j = 0; j < n; j++, gain++)
                if (*gain) for (int k = 0; k < BLOCK; k++) sum[k] += *gain * factors[j][first + k];
            std::copy_n(sum, BLOCK, &later[i * BLOCK]);
        }
        for (int i = 0; i < variables; i++) std::copy_n(&later[i * BLOCK], count, factors[i] + first);
        skipped += (steps - since[block]) * count;
        since[block] = AWAKE, asleep--, changed = true;
    }
};

template <auto* group, class Keeper> inline Keeper sleep;

}  // namespace tuning
