// Random numbers without a state: each is a hash of two stream keys, the step and the place
// in the equations that asks for it. See brian_tm/backends/codegen/draws.py.
#pragma once
#include <cmath>
#include <cstdint>

#ifdef __CUDACC__
#define DRAWS_INLINE __host__ __device__ inline
#else
#define DRAWS_INLINE inline
#endif

namespace draws {

// The output function of SplitMix64 (Steele, Lea and Flood 2014). Its last step keeps the first bits.
DRAWS_INLINE uint64_t stir(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    return (x ^ (x >> 27)) * 0x94d049bb133111eb;
}

DRAWS_INLINE uint64_t mix(uint64_t x) { return stir(x) ^ (stir(x) >> 31); }

DRAWS_INLINE uint64_t source(uint64_t key, uint64_t other_key, uint64_t step, uint64_t place) {
    return key + mix(other_key + place) + step * 0x9e3779b97f4a7c15;
}

DRAWS_INLINE uint64_t bits(uint64_t key, uint64_t other_key, uint64_t step, uint64_t place) {
    return mix(source(key, other_key, step, place));
}

DRAWS_INLINE double uniform(uint64_t bits) { return double(bits >> 11) * 0x1p-53; }

// exp(-mean) underflows beyond 700, so a larger mean is drawn as a sum of parts.
constexpr double LARGEST_MEAN = 500;

// The count at which the cumulative Poisson distribution first exceeds u.
DRAWS_INLINE int invert(double u, double mean) {
    double term = exp(-mean), sum = term;
    int count = 0;
    while (u >= sum && term > 0) sum += term *= mean / ++count;
    return count;
}

DRAWS_INLINE int poisson(uint64_t bits, double mean) {
    int count = 0;
    for (; mean > LARGEST_MEAN; mean -= LARGEST_MEAN, bits = mix(bits + 1))
        count += invert(uniform(bits), LARGEST_MEAN);
    return count + invert(uniform(bits), mean);
}

// Draws for a whole group with one mean; for a small group, several steps at a time. The first bits
// settle nearly all counts, and the rest go on from there. The result is that of poisson(), bit for bit.
template <int N> struct PoissonBatch {
    static constexpr int STEPS = N > 256 ? 1 : 8, ALL = (STEPS * N + 7) / 8 * 8;
    static constexpr int CELL_BITS = 13, CELLS = 1 << CELL_BITS, MOST = 1024, FEW = 4;
    double mean = -1;
    int64_t ready = -1;    // the steps that `drawn` holds
    int16_t table[CELLS];  // a count; or -1 less the lowest that the cell can give
    double sums[MOST];     // the cumulative distribution
    alignas(64) int32_t drawn[ALL];
    const int32_t* counts;

    void fill(const int64_t* keys, int64_t step, int place, double wanted) {
        // Only the first mean gets a table, lest one that changes in time rebuild it in every step.
        if (mean == -1 && wanted <= LARGEST_MEAN) tabulate(wanted);
        counts = drawn + step % STEPS * N;
        if (wanted != mean) fill_slowly(keys, step, place, wanted);
        else if (ready != step / STEPS) fill_all(keys, (ready = step / STEPS) * STEPS, place);
    }

    __attribute__((noinline)) void fill_all(const int64_t* __restrict keys, int64_t step, int place) {
        for (int later = 0; later < STEPS; later++)
            for (int k = 0; k < N; k++) drawn[later * N + k] = stir(source(keys[k], 0, step + later, place)) >> 33;
        if (ALL * (1 - sums[FEW - 1]) < 0.1) compare(keys, step, place);
        else look_up(keys, step, place);
    }

    // Small counts, by comparing 31 bits with the distribution. Unlike a table, that vectorises.
    void compare(const int64_t* keys, int64_t step, int place) {
        int32_t limits[FEW], unsettled = 0;
        for (int j = 0; j < FEW; j++) limits[j] = fmin(sums[j] * 0x1p31, INT32_MAX);
        for (int k = 0; k < ALL; k++) {
            int32_t count = 0, is_close = drawn[k] > limits[FEW - 1];
            for (int j = 0; j < FEW; j++) count += drawn[k] > limits[j], is_close |= drawn[k] == limits[j];
            unsettled |= drawn[k] = count | -is_close;
        }
        if (unsettled < 0) settle(0, ALL, keys, step, place);
    }

    // By a table. There is one branch for several neurons, since it is seldom taken.
    void look_up(const int64_t* keys, int64_t step, int place) {
        for (int first = 0; first < ALL; first += 8) {
            int unsettled = 0;
            for (int k = first; k < first + 8; k++) unsettled |= drawn[k] = table[drawn[k] >> (31 - CELL_BITS)];
            if (__builtin_expect(unsettled < 0, 0)) settle(first, first + 8, keys, step, place);
        }
    }

    __attribute__((noinline)) void settle(int first, int last, const int64_t* keys, int64_t step, int place) {
        for (int k = first; k < last; k++) {
            if (drawn[k] >= 0) continue;
            const uint64_t all_bits = bits(keys[k % N], 0, step + k / N, place);
            int count = -1 - drawn[k];
            while (count < MOST && uniform(all_bits) >= sums[count]) count++;
            drawn[k] = count < MOST ? count : poisson(all_bits, mean);
        }
    }

    __attribute__((noinline)) void fill_slowly(const int64_t* keys, int64_t step, int place, double wanted) {
        for (int k = 0; k < N; k++) drawn[step % STEPS * N + k] = poisson(bits(keys[k], 0, step, place), wanted);
    }

    __attribute__((noinline)) void tabulate(double wanted) {
        double term = exp(-wanted), sum = term;
        for (int count = 0; count < MOST; count++) {
            sums[count] = sum;
            sum += term *= wanted / (count + 1);
        }
        for (uint64_t cell = 0; cell < CELLS; cell++) {
            const int low = poisson(cell << (64 - CELL_BITS), wanted);
            table[cell] = low == poisson(((cell + 1) << (64 - CELL_BITS)) - 1, wanted) ? low : -1 - low;
        }
        mean = wanted;
    }
};

}  // namespace draws

DRAWS_INLINE double keyed_rand(int64_t key, int64_t other_key, int64_t step, int place) {
    return draws::uniform(draws::bits(key, other_key, step, place));
}

DRAWS_INLINE double keyed_randn(int64_t key, int64_t other_key, int64_t step, int place) {
    const uint64_t bits = draws::bits(key, other_key, step, place);
    const double radius = sqrt(-2 * log(1 - draws::uniform(bits)));
    return radius * cos(6.283185307179586 * draws::uniform(draws::mix(bits + 1)));
}

DRAWS_INLINE double keyed_poisson(int64_t key, int64_t other_key, int64_t step, int place,
                                  double mean) {
    return draws::poisson(draws::bits(key, other_key, step, place), mean);
}
