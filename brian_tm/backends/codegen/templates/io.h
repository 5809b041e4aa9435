// A program's inputs (in/) and outputs (out/): raw arrays, one to a file. Any failure is fatal.
#pragma once
#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <string>
#include <vector>

namespace io {

[[noreturn]] inline void fail(const std::string& path, const char* reason) {
    std::fprintf(stderr, "%s: %s\n", path.c_str(), reason);
    std::exit(1);
}

inline std::FILE* open(const std::string& path, const char* mode) {
    std::FILE* file = std::fopen(path.c_str(), mode);
    if (!file) fail(path, std::strerror(errno));
    return file;
}

// The inputs that in/index.txt promises, and whether each has been loaded.
inline std::map<std::string, bool>& promised() {
    static std::map<std::string, bool> names;
    if (names.empty()) {
        std::remove("out/run.seconds");
        std::FILE* index = open("in/index.txt", "r");
        for (char name[256]; std::fscanf(index, "%255s", name) == 1;) names[name] = false;
        std::fclose(index);
    }
    return names;
}

inline bool load_bytes(const char* name, void* data, size_t bytes) {
    if (!promised().count(name)) return false;
    const std::string path = std::string("in/") + name;
    std::FILE* file = open(path, "rb");
    if (std::fread(data, 1, bytes, file) != bytes || std::fgetc(file) != EOF)
        fail(path, "this input has the wrong size");
    std::fclose(file);
    return promised()[name] = true;
}

template <class T> bool load(const char* name, T* data, size_t size) {
    return load_bytes(name, data, size * sizeof(T));
}

// A NaN leaves its place as it is: a neuron that a network has just gained has no state yet.
inline bool load(const char* name, double* data, size_t size) {
    if (!promised().count(name)) return false;
    constexpr uint64_t NAN_BITS = 0x7ff8ull << 48;  // std::isnan would not survive -ffast-math
    std::vector<uint64_t> bits(size);
    load_bytes(name, bits.data(), size * sizeof(double));
    for (size_t k = 0; k < size; k++)
        if (~bits[k] & NAN_BITS) std::memcpy(data + k, &bits[k], sizeof(double));
    return true;
}

// An empty vector takes the size of its file.
template <class Vector> bool load(const char* name, Vector& vector) {
    if (!promised().count(name)) return false;
    if (vector.empty()) {
        std::FILE* file = open(std::string("in/") + name, "rb");
        std::fseek(file, 0, SEEK_END);
        vector.resize(std::ftell(file) / sizeof(vector[0]));
        std::fclose(file);
    }
    return load(name, vector.data(), vector.size());
}

template <class Vector> void count(const Vector& neurons, Vector& degrees) {
    for (size_t k = 0; k < neurons.size(); k++) {
        if (size_t(neurons[k]) >= degrees.size()) degrees.resize(neurons[k] + 1);
        degrees[neurons[k]]++;
    }
}

inline void save_bytes(const char* name, const void* data, size_t bytes) {
    const std::string path = std::string("out/") + name;
    std::FILE* file = open(path, "wb");
    if ((bytes && std::fwrite(data, 1, bytes, file) != bytes) || std::fclose(file))
        fail(path, std::strerror(errno));
}

template <class T> void save(const char* name, const T* data, size_t size) {
    save_bytes(name, data, size * sizeof(T));
}

template <class Vector> void save(const char* name, const Vector& vector) {
    save(name, vector.data(), vector.size());
}

struct Control {
    int64_t start, stop, seed, step_all;
};

// Whether quiet neurons are stepped too, and pools are not summed.
inline bool step_all;

// The last input to be loaded.
inline Control control() {
    Control control;
    if (!load("run.control", &control, 1)) fail("in/run.control", "this input is missing");
    for (const auto& input : promised())
        if (!input.second) fail("in/" + input.first, "this input was not loaded");
    step_all = control.step_all;
    return control;
}

inline double seconds;

// The steps before which `observe` is called, and those of them that the run has got to.
inline std::vector<int64_t> checkpoints, reached;
inline void (*observe)();

// A variable of some synapses, at each checkpoint.
struct Snapshots {
    std::vector<int64_t> watched;
    std::vector<double> values;

    template <class Vector> std::vector<double> of(const Vector& all) const {
        std::vector<double> some;
        for (const int64_t synapse : watched) some.push_back(all[synapse]);
        return some;
    }

    template <class Vector> void take(const Vector& all) {
        for (const int64_t synapse : watched) values.push_back(all[synapse]);
    }
};

// A group's spikes that have yet to arrive, as pairs of an age in steps and a neuron.
struct UnderWay {
    const char* name;
    int32_t* space;  // the neurons that fire in one step, and at `neurons` their number
    int neurons, longest_delay;
    std::vector<int32_t> earlier, latest;
    void (*fetch)() = nullptr;
    static inline std::vector<UnderWay*> followed;

    UnderWay(const char* name, int32_t* space, int neurons, int longest_delay)
        : name(name), space(space), neurons(neurons), longest_delay(longest_delay) {}

    // Send the spikes that the stage before has left, the oldest first.
    void resume(void (*send)(int age)) {
        if (!load(name, earlier) || earlier.empty()) return;
        for (int age = longest_delay; age > 0; age--) {
            int count = 0;
            for (size_t k = 0; k + 1 < earlier.size(); k += 2) {
                if (earlier[k] != age) continue;
                if (count == neurons || earlier[k + 1] < 0 || earlier[k + 1] >= neurons)
                    fail(name, "this input names a neuron that does not exist");
                space[count++] = earlier[k + 1];
            }
            space[neurons] = count;
            send(age);
        }
        space[neurons] = 0;
    }

    void follow(void (*fetch_spikes)()) { fetch = fetch_spikes, followed.push_back(this); }

    // Note the spikes of the step just simulated, which are so old when the stage ends.
    void note(int64_t age) {
        if (age > longest_delay) return;
        fetch();
        for (int k = 0; k < space[neurons]; k++) latest.insert(latest.end(), {int32_t(age), space[k]});
    }

    void write(int64_t steps) {
        for (size_t k = 0; k + 1 < earlier.size(); k += 2)
            if (earlier[k] + steps <= longest_delay)
                latest.insert(latest.end(), {int32_t(earlier[k] + steps), earlier[k + 1]});
        save(name, latest);
    }
};

// `advance` returns the step that it has reached.
// `left`, if given, counts down from its first value; at 0 the run ends before `stop`.
// If nobody reads the progress any more, SIGPIPE ends the program.
template <class Advance>
void simulate(const Control& control, Advance advance, double (*left)() = nullptr) {
    const int64_t steps = control.stop - control.start;
    const int64_t chunk = std::min<int64_t>(steps / 50 + 1, 20000);
    const auto started = std::chrono::steady_clock::now();
    const double all = left ? left() : 1;
    double now = all;
    auto told = started;
    // The last steps are taken one by one, since their spikes are still under way at the end.
    int64_t single = control.stop;
    for (const UnderWay* group : UnderWay::followed) single = std::min(single, control.stop - group->longest_delay);
    for (int64_t first = control.start, last; first < control.stop && now > 0; first = last) {
        const int64_t due = reached.size() < checkpoints.size() ? checkpoints[reached.size()] : INT64_MAX;
        last = std::min({first + chunk, std::max(single, first + 1), due});
        if (advance(first, last) != last) fail("main", "stopped before its last step; run it again");
        for (UnderWay* group : UnderWay::followed) group->note(control.stop - last + 1);
        if (last == due) reached.push_back(due), observe();
        now = left ? std::max(0.0, left()) : double(control.stop - last) / steps;
        // Each line wakes Python, which a sweep of short jobs would feel.
        const auto time = std::chrono::steady_clock::now();
        if (first > control.start && last < control.stop && now > 0 && time - told < std::chrono::milliseconds(100)) continue;
        told = time;
        std::printf("progress %.4f\n", 1 - now / all);
        std::fflush(stdout);
    }
    for (UnderWay* group : UnderWay::followed) group->write(steps);
    seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

inline void finish() { save("run.seconds", &seconds, 1); }

}  // namespace io
