// The spikes of a pool, summed as rows of bytes. See brian_tm/backends/codegen/delivery.py.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <iterator>
#include <memory>
#include <vector>

#include "io.h"

namespace tuning {

// As many bytes as one of the processor's registers holds. g++ would keep more than that in memory.
#if defined(__AVX512BW__)
typedef int8_t Bytes __attribute__((vector_size(64)));
#elif defined(__AVX2__)
typedef int8_t Bytes __attribute__((vector_size(32)));
#else
typedef int8_t Bytes __attribute__((vector_size(16)));
#endif

struct Pools {
    static constexpr int CHUNK = 64, PASS = 3 * CHUNK;
    // With more cells for each synapse, it is faster to visit the synapses one by one.
    static constexpr int SPARSEST = 48;

    bool pay = false;
    int most_rows = 0;  // in one sum, which must fit into a byte

    // The sources of a pool have overlapping targets, which together are its span.
    std::vector<Run> spans;
    std::vector<int32_t> pool_of;  // each source's, or -1 if it has no synapses
    std::vector<size_t> row_of;    // where each source's row begins
    std::unique_ptr<int8_t[]> cells;  // the first row is one of zeros
    std::unique_ptr<int32_t[]> sums;

    bool in_use() const { return pay && !io::step_all; }

    static int width_of(Run span) { return (span.last - span.first + CHUNK - 1) / CHUNK * CHUNK; }

    template <class Integer> __attribute__((noinline))
    void prepare(const Pathway& pathway, const Integer* factors) {
        find_pools(pathway);
        size_t widest = 0;
        for (const Run span : spans) widest = std::max<size_t>(widest, width_of(span));
        size_t size = widest;
        for (const int pool : pool_of) row_of.push_back(size), size += pool < 0 ? 0 : width_of(spans[pool]);
        if (size > size_t(SPARSEST) * pathway.first.back()) return;
        cells.reset(new int8_t[size]()), sums.reset(new int32_t[widest]);
        int64_t largest = 1;
        for (size_t source = 0; source < pool_of.size(); source++)
            for (int k = pathway.first[source]; k < pathway.first[source + 1]; k++) {
                int8_t& cell = cells[row_of[source] + pathway.partners[k] - spans[pool_of[source]].first];
                largest = std::max(largest, std::abs(int64_t(cell) + factors[k]));
                cell += factors[k];
            }
        most_rows = std::min<int64_t>(64, INT8_MAX / largest);
        pay = most_rows > 0;
    }

    void find_pools(const Pathway& pathway) {
        std::vector<int32_t> order;
        for (size_t source = 0; source < pathway.lowest.size(); source++)
            if (pathway.first[source] < pathway.first[source + 1]) order.push_back(source);
        std::sort(order.begin(), order.end(), [&](int a, int b) { return pathway.lowest[a] < pathway.lowest[b]; });
        pool_of.assign(pathway.lowest.size(), -1);
        for (const int source : order) {
            if (spans.empty() || pathway.lowest[source] >= spans.back().last) spans.push_back({pathway.lowest[source], 0});
            spans.back().last = std::max(spans.back().last, pathway.highest[source] + 1);
            pool_of[source] = spans.size() - 1;
        }
    }

    // Calls `send(source, span, sums)` for each set of arrivals that are of one pool and `alike`.
    template <class Alike, class Send>
    void deliver(const std::vector<int32_t>& arrivals, Alike alike, Send send) {
        for (const int32_t *next = arrivals.data(), *end = next + arrivals.size(), *stop; next < end; next = stop) {
            const int pool = pool_of[*next];
            for (stop = next; stop < end && stop - next < most_rows && pool_of[*stop] == pool;) stop++;
            // A bit for each of these arrivals that is still to be sent.
            for (uint64_t waiting = pool < 0 ? 0 : ~0ull >> (64 - (stop - next)); waiting;) {
                const int32_t leader = next[__builtin_ctzll(waiting)];
                size_t rows[64];
                int count = 0;
                // The others count as zeros for now, since the processor could not predict a branch.
                for (uint64_t left = waiting; left; left &= left - 1) {
                    const int place = __builtin_ctzll(left);
                    const uint64_t joins = (next[place] == leader) | alike(leader, next[place]);
                    rows[count++] = joins * row_of[next[place]];
                    waiting ^= joins << place;
                }
                sum(cells.get(), rows, count, width_of(spans[pool]), sums.get());
                send(leader, spans[pool], sums.get());
            }
        }
    }

    // g++ vectorises this only as a function of its own, with restrict pointers.
    __attribute__((noinline))
    static void sum(const int8_t* cells, const size_t* rows, int count, int width, int32_t* __restrict sums) {
        // Each pass over the rows ends in a branch that is hard to predict, so a pass takes much.
        int first = 0;
        for (; first + PASS <= width; first += PASS) sum_columns<PASS>(cells + first, rows, count, sums + first);
        for (; first < width; first += CHUNK) sum_columns<CHUNK>(cells + first, rows, count, sums + first);
    }

    template <int WIDTH>
    static void sum_columns(const int8_t* cells, const size_t* rows, int count, int32_t* __restrict sums) {
        Bytes totals[WIDTH / sizeof(Bytes)] = {};
        for (int n = 0; n < count; n++)
            for (size_t k = 0; k < std::size(totals); k++) totals[k] += ((const Bytes*)(cells + rows[n]))[k];
        int8_t bytes[WIDTH];
        std::memcpy(bytes, totals, WIDTH);
        NOT_UNROLLED
        for (int k = 0; k < WIDTH; k++) sums[k] = bytes[k];
    }
};

template <auto* name> inline Pools pools;

}  // namespace tuning
