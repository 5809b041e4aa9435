// What the tuned templates share. See brian_tm/backends/codegen/tuning.py.
#pragma once
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <vector>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

// The compiler cannot prove that a loop's many arrays are distinct, and would not vectorise it.
#ifdef __clang__
#define INDEPENDENT_ITERATIONS _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif
// Nor a short one that it has unrolled first. This lets it unroll only the vectorised loop.
#ifdef __clang__
#define NOT_UNROLLED _Pragma("GCC unroll 1")
#else
#define NOT_UNROLLED _Pragma("GCC unroll 4")
#endif

// Brian2 allocates state with new[]. A vector load that straddles two cache lines costs double.
// Loops of fixed length may use the spare bytes after an array's end.
void* operator new[](std::size_t bytes) {
    void* memory;
    if (posix_memalign(&memory, 64, bytes + 128)) throw std::bad_alloc();
    return memory;
}
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, std::size_t) noexcept { std::free(memory); }

namespace tuning {

// Decaying currents reach 1e-308, where arithmetic is many times slower. Call them zero.
inline void flush_denormals() {
#if defined(__SSE2__)
    _mm_setcsr(_mm_getcsr() | 0x8040);
#elif defined(__aarch64__)
    uint64_t control;
    asm volatile("mrs %0, fpcr" : "=r"(control));
    asm volatile("msr fpcr, %0" : : "r"(control | 1 << 24));
#endif
}

// For each group, a bit for each event that some neuron may have in this step.
template <auto* group> inline uint64_t alerts = ~0ull;

alignas(64) inline constexpr auto BITS = [] {
    std::array<uint64_t, 64> bits{};
    for (int k = 0; k < 64; k++) bits[k] = 1ull << k;
    return bits;
}();

// List `first` plus the place of each bit, and give their number. A loop of unknown length ends in
// a branch that is mispredicted, so this goes by tens. The rest lands in the array's spare bytes.
inline int list_bits(uint64_t bits, int32_t first, int32_t* list) {
    const int count = __builtin_popcountll(bits);
    for (; bits; list += 10)
        for (int k = 0; k < 10; k++, bits &= bits - 1) list[k] = first + __builtin_ctzll(bits | 1ull << 63);
    return count;
}

struct Run { int first, last; };

// A group in parts, forwards and backwards in turn: what was used last is still in the cache.
template <int N> const auto& sweep() {
    constexpr int PART = 128, PARTS = (N + PART - 1) / PART;
    static constexpr auto orders = [] {
        std::array<std::array<Run, PARTS>, 2> both{};
        for (int k = 0; k < PARTS; k++)
            both[0][k] = both[1][PARTS - 1 - k] = {k * PART, std::min(N, (k + 1) * PART)};
        return both;
    }();
    return orders[brian::defaultclock.timestep[0] & 1];
}

// So many synapses onto consecutive neurons are visited at once.
constexpr int ROW = 8;

template <class T> void prefetch(const T* first, const T* last) {
    for (; first < last; first += 64 / sizeof(T)) __builtin_prefetch(first);
}

// A pathway with one delay. It queues neurons, where Brian2 queues every one of their synapses.
struct Pathway {
    // A neuron's synapses are first[neuron] up to first[neuron + 1], in the two lists below.
    std::vector<int32_t> first, synapses, own_partners;
    const int32_t* partners;
    std::vector<int32_t> lowest, highest;  // of each neuron's partners
    bool in_rows = true;  // each ROW of a neuron's partners has no gaps

    std::vector<std::vector<int32_t>> queue;
    size_t now = 0, steps_to_empty = 0;

    // Outgoing synapses come sorted by neuron. Incoming ones are sorted here.
    __attribute__((noinline))
    void prepare(int neurons, const std::vector<int32_t>& near, const std::vector<int32_t>& far,
                 bool outgoing, int delay) {
        queue.resize(delay + 1);
        first.assign(neurons + 1, 0);
        for (const int32_t neuron : near) first[neuron + 1]++;
        for (int neuron = 0; neuron < neurons; neuron++) first[neuron + 1] += first[neuron];
        partners = far.data();
        lowest.assign(neurons, INT32_MAX);
        highest.assign(neurons, 0);
        for (size_t k = 0; k < near.size(); k++) {
            lowest[near[k]] = std::min(lowest[near[k]], far[k]);
            highest[near[k]] = std::max(highest[near[k]], far[k]);
        }
        for (size_t k = 1; k < near.size(); k++)
            in_rows &= outgoing && ((k - first[near[k]]) % ROW == 0 || far[k] == far[k - 1] + 1);
        if (outgoing) return;
        std::vector<int32_t> next(first);
        synapses.resize(near.size());
        own_partners.resize(near.size());
        for (size_t k = 0; k < near.size(); k++) {
            own_partners[next[near[k]]] = far[k];
            synapses[next[near[k]]++] = k;
        }
        partners = own_partners.data();
    }

    // The slot that has just been delivered is the one that lies a whole delay ahead.
    void push(const int32_t* spikes, int count) {
        if (count || steps_to_empty) turn(spikes, count);
    }

    __attribute__((noinline)) void turn(const int32_t* spikes, int count) {
        queue[now].assign(spikes, spikes + count);
        steps_to_empty = count ? queue.size() : steps_to_empty - 1;
        if (++now == queue.size()) now = 0;
    }

    bool is_idle() const { return !steps_to_empty || arrivals().empty(); }

    const std::vector<int32_t>& arrivals() const { return queue[now]; }
};

template <auto* name> inline Pathway pathway;

}  // namespace tuning
