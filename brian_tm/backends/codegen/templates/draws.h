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

// Draws for a whole group with one mean. The first 12 bits settle all but a percent of the counts,
// by a table; the rest go on from there. The result is that of poisson(), bit for bit.
template <int N> struct PoissonBatch {
    static constexpr int CELLS = 1 << 12, PART = 8, MOST = 1024;
    double mean = -1;
    int16_t table[CELLS];  // a count; or -1 less the lowest that the cell can give
    double sums[MOST];     // the cumulative distribution
    alignas(64) int32_t counts[N];

    void fill(const int64_t* keys, int64_t step, int place, double wanted) {
        // Only the first mean gets a table, lest one that changes in time rebuild it in every step.
        if (mean == -1 && wanted <= LARGEST_MEAN) tabulate(wanted);
        if (wanted != mean) return fill_slowly(keys, step, place, wanted);
        for (int k = 0; k < N; k++) counts[k] = stir(source(keys[k], 0, step, place)) >> 52;
        // One branch for several neurons, since it is seldom taken.
        for (int first = 0; first < N; first += PART) {
            int unsettled = 0;
            for (int k = 0; k < PART; k++)
                if (N % PART == 0 || first + PART <= N || k < N % PART)
                    unsettled |= counts[first + k] = table[counts[first + k]];
            if (__builtin_expect(unsettled < 0, 0)) settle(first, keys, step, place);
        }
    }

    __attribute__((noinline)) void settle(int first, const int64_t* keys, int64_t step, int place) {
        for (int k = first; k < first + PART && k < N; k++) {
            if (counts[k] >= 0) continue;
            const uint64_t drawn = bits(keys[k], 0, step, place);
            int count = -1 - counts[k];
            while (count < MOST && uniform(drawn) >= sums[count]) count++;
            counts[k] = count < MOST ? count : poisson(drawn, mean);
        }
    }

    __attribute__((noinline)) void fill_slowly(const int64_t* keys, int64_t step, int place, double wanted) {
        for (int k = 0; k < N; k++) counts[k] = poisson(bits(keys[k], 0, step, place), wanted);
    }

    __attribute__((noinline)) void tabulate(double wanted) {
        double term = exp(-wanted), sum = term;
        for (int count = 0; count < MOST; count++) {
            sums[count] = sum;
            sum += term *= wanted / (count + 1);
        }
        for (uint64_t cell = 0; cell < CELLS; cell++) {
            const int low = poisson(cell << 52, wanted);
            table[cell] = low == poisson(((cell + 1) << 52) - 1, wanted) ? low : -1 - low;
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
