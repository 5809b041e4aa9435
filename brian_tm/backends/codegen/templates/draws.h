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

// The output function of SplitMix64 (Steele, Lea and Flood 2014).
DRAWS_INLINE uint64_t mix(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
}

DRAWS_INLINE uint64_t bits(uint64_t key, uint64_t other_key, uint64_t step, uint64_t place) {
    return mix(key + mix(other_key + place) + step * 0x9e3779b97f4a7c15);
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
// by a table; the rest are inverted in full. The result is that of poisson(), bit for bit.
template <int N> struct PoissonBatch {
    double mean = -1;
    int16_t table[1 << 12];  // -1: not settled
    alignas(64) int32_t counts[N];

    void fill(const int64_t* keys, int64_t step, int place, double wanted) {
        if (wanted != mean) tabulate(wanted);
        for (int k = 0; k < N; k++) counts[k] = bits(keys[k], 0, step, place) >> 52;
#pragma GCC unroll 4
        for (int k = 0; k < N; k++) {
            counts[k] = table[counts[k]];
            if (__builtin_expect(counts[k] < 0, 0))
                counts[k] = poisson(bits(keys[k], 0, step, place), wanted);
        }
    }

    // Only the first mean gets a table, lest one that changes in time rebuild it in every step.
    void tabulate(double wanted) {
        const bool first = mean == -1 && wanted <= LARGEST_MEAN;
        for (uint64_t cell = 0; cell < 1 << 12; cell++) {
            const int low = first ? poisson(cell << 52, wanted) : -1;
            table[cell] = first && low == poisson(((cell + 1) << 52) - 1, wanted) ? low : -1;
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
