// The difference of two Poisson counts of one mean, drawn at once from Skellam's distribution.
// One hash serves four steps: each takes 16 of its bits, and more from a second hash.
#pragma once
#include <algorithm>
#include <vector>

#include "draws.h"

namespace draws {

// Outside this range of means, two counts are drawn.
DRAWS_INLINE bool draws_difference(double mean) { return mean >= 1e-6 && mean <= LARGEST_MEAN; }

// A larger difference has a probability below 1e-20.
DRAWS_INLINE int widest_difference(double mean) { return 15 + int(10 * sqrt(2 * mean)); }

// Calls `visit(k, p)` from the tail down to 0, until it gives true. p is proportional to the
// probability of the difference k: a Bessel function, here by its recurrence (Miller's method).
template <class Visit> DRAWS_INLINE void from_the_tail(double mean, Visit visit) {
    double further = 0, p = 1e-200;
    for (int k = widest_difference(mean); k >= 0 && !visit(k, p); k--) {
        const double nearer = further + k / mean * p;
        further = p, p = nearer;
    }
}

// Half of the sum of all p. The distribution is symmetric.
DRAWS_INLINE double half_of_all(double mean) {
    double half = 0;
    from_the_tail(mean, [&](int k, double p) { return half += k ? p : p / 2, false; });
    return half;
}

// The first bit gives the sign, and the others the size, by inversion.
DRAWS_INLINE int difference(uint64_t bits, double mean, double half) {
    const double wanted = uniform(bits << 1) * half;
    double sum = 0;
    int size = 0;
    from_the_tail(mean, [&](int k, double p) { return size = k, (sum += p) > wanted; });
    return bits >> 63 ? size : -size;
}

DRAWS_INLINE uint64_t bits_of_step(uint64_t key, uint64_t step, uint64_t place) {
    const uint64_t of_four = bits(key, 0, step / 4, place), part = step % 4;
    return (of_four >> 16 * part) << 48 | mix(of_four + 1 + part) >> 16;
}

}  // namespace draws

// It takes two places, as two counts would.
DRAWS_INLINE double keyed_difference(int64_t key, int64_t, int64_t step, int place, double mean) {
    if (!draws::draws_difference(mean))
        return keyed_poisson(key, 0, step, place, mean) - keyed_poisson(key, 0, step, place + 1, mean);
    return draws::difference(draws::bits_of_step(key, step, place), mean, draws::half_of_all(mean));
}

namespace draws {

// Draws for a whole group, four steps at a time. The first 14 bits settle all but a few in a
// thousand, by a table. The result is that of keyed_difference, bit for bit.
template <int N> struct DifferenceBatch {
    static constexpr int CELL_BITS = 14, CELLS = 1 << CELL_BITS, UNSETTLED = INT8_MIN;
    double mean = -1, half;
    int64_t ready = -1;  // the four steps that `drawn` holds
    int8_t table[CELLS];
    std::vector<double> tail;  // the sums of p, from the widest difference inwards
    alignas(64) uint64_t hashes[N];
    alignas(64) int32_t drawn[4][N];
    const int32_t* counts;

    void fill(const int64_t* keys, int64_t step, int place, double wanted) {
        // Only the first mean gets a table, lest one that changes in time rebuild it in every step.
        if (mean == -1 && draws_difference(wanted)) tabulate(wanted);
        counts = drawn[step % 4];
        if (wanted != mean) fill_slowly(keys, step, place, wanted);
        else if (ready != step / 4) fill_four(keys, ready = step / 4, place);
    }

    __attribute__((noinline)) void fill_four(const int64_t* keys, int64_t four, int place) {
        for (int k = 0; k < N; k++) hashes[k] = bits(keys[k], 0, four, place);
        for (int k = 0; k < N; k++) {
            const uint64_t hash = hashes[k];
            for (int part = 0; part < 4; part++) {
                int count = table[uint16_t(hash >> 16 * part) >> (16 - CELL_BITS)];
                if (__builtin_expect(count == UNSETTLED, 0)) count = settle(bits_of_step(keys[k], 4 * four + part, place));
                drawn[part][k] = count;
            }
        }
    }

    __attribute__((noinline)) int settle(uint64_t bits) const {
        const int size = tail.end() - 1 - std::upper_bound(tail.begin(), tail.end() - 1, uniform(bits << 1) * half);
        return bits >> 63 ? size : -size;
    }

    __attribute__((noinline)) void fill_slowly(const int64_t* keys, int64_t step, int place, double wanted) {
        for (int k = 0; k < N; k++) drawn[step % 4][k] = keyed_difference(keys[k], 0, step, place, wanted);
    }

    __attribute__((noinline)) void tabulate(double wanted) {
        mean = wanted, half = half_of_all(mean);
        double sum = 0;
        from_the_tail(mean, [&](int, double p) { return tail.push_back(sum += p), false; });
        for (uint64_t cell = 0; cell < CELLS; cell++) {
            const int first = settle(cell << (64 - CELL_BITS));
            const int last = settle(((cell + 1) << (64 - CELL_BITS)) - 1);
            table[cell] = first == last && abs(first) <= INT8_MAX ? first : UNSETTLED;
        }
    }
};

}  // namespace draws
