// Events on CUDA, in the order that they have on C++: by ascending neuron.
//
// Threads list a step's events in any order. The host sorts each list and remembers its length,
// so that no kernel is launched for an empty one. A list has a place for each neuron, with -1
// in those that are free, and then its length.
#ifndef BRIAN_TM_EVENTS_H
#define BRIAN_TM_EVENTS_H
#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "brianlib/cuda_utils.h"

namespace events {

// The length of a list on the device.
inline int& count(const int32_t* list) {
    static std::unordered_map<const int32_t*, int> counts;
    return counts[list];
}

template <class T> void upload(T* to, const T* from, size_t size) {
    CUDA_SAFE_CALL(cudaMemcpy(to, from, size * sizeof(T), cudaMemcpyHostToDevice));
}

template <class T> void download(T* to, const T* from, size_t size) {
    CUDA_SAFE_CALL(cudaMemcpy(to, from, size * sizeof(T), cudaMemcpyDeviceToHost));
}

// Count and sort the events that a kernel has just listed.
inline void sort(int32_t* list, int neurons) {
    download(&count(list), list + neurons, 1);
    if (count(list) < 2) return;
    std::vector<int32_t> listed(count(list));
    download(listed.data(), list, listed.size());
    std::sort(listed.begin(), listed.end());
    upload(list, listed.data(), listed.size());
}

// Replace a list by these events of the host.
inline void put(int32_t* list, int neurons, const int32_t* first, int size) {
    if (!size && !count(list)) return;
    std::vector<int32_t> listed(first, first + size);
    std::sort(listed.begin(), listed.end());
    listed.resize(neurons, -1);
    listed.push_back(count(list) = size);
    upload(list, listed.data(), listed.size());
}

// The synapses that one block of threads runs. Each sender from `lowest` to `highest` has a row
// of them, and the rows' bounds begin at `rows`.
struct Part { int32_t lowest, highest, rows; };

// Which side's neurons the blocks share out among themselves. No two blocks write to one neuron.
enum Division { BY_RECEIVER, BY_SENDER, UNDIVIDED };

// A pathway's synapses, divided among blocks.
struct Parts {
    Part* parts = nullptr;
    int32_t *bounds = nullptr, *synapses = nullptr;
    int blocks = 0, threads = 1, size = 0;

    void divide(const int32_t* senders, const int32_t* receivers, int all, Division division, int most_threads) {
        const int width = division == BY_RECEIVER ? 256 : 32;
        const int32_t* owners = division == BY_RECEIVER ? receivers : senders;
        std::vector<std::vector<int32_t>> members(1);
        for (int32_t k = 0; k < all; k++) {
            const size_t block = division == UNDIVIDED ? 0 : owners[k] / width;
            members.resize(std::max(members.size(), block + 1));
            members[block].push_back(k);
        }
        std::vector<Part> found;
        std::vector<int32_t> ends, ordered;
        bool repeated = false;  // Two synapses between the same neurons must take turns.
        for (std::vector<int32_t>& own : members) {
            if (own.empty()) continue;
            std::stable_sort(own.begin(), own.end(), [&](int32_t a, int32_t b) { return senders[a] < senders[b]; });
            found.push_back({senders[own.front()], senders[own.back()], int32_t(ends.size())});
            std::vector<int32_t> latest_sender(width, -1);
            for (int32_t k : own) {
                ends.resize(found.back().rows + senders[k] - found.back().lowest + 1, ordered.size());
                ordered.push_back(k);
                repeated |= latest_sender[receivers[k] % width] == senders[k];
                latest_sender[receivers[k] % width] = senders[k];
            }
            ends.push_back(ordered.size());
        }
        replace(parts, found), replace(bounds, ends), replace(synapses, ordered);
        blocks = found.size(), size = all;
        threads = division == BY_RECEIVER && !repeated ? std::min(width, most_threads) : 1;
    }

    template <class T> static void replace(T*& array, const std::vector<T>& values) {
        if (array) CUDA_SAFE_CALL(cudaFree(array));
        CUDA_SAFE_CALL(cudaMalloc((void**)&array, values.size() * sizeof(T)));
        upload(array, values.data(), values.size());
    }
};

// The place in a sorted list of the first event of this neuron or a later one.
__device__ inline int first_from(const int32_t* list, int count, int32_t neuron) {
    int low = 0;
    while (low < count) {
        const int middle = (low + count) / 2;
        if (list[middle] < neuron) low = middle + 1;
        else count = middle;
    }
    return low;
}

}  // namespace events
#endif
