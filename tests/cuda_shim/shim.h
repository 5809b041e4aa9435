// As much of CUDA, cuRAND and Thrust as brian2cuda's code needs, on the CPU.
// runtime.cpp runs the threads and holds the device's memory. Each pathway must have one delay.
#pragma once
#include <math.h>

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <limits>
#include <map>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __host__
#define __CUDA_ARCH__ 750
#define CURAND_H_

// ---- Kernels
struct dim3 { unsigned x = 0, y = 0, z = 0; };
extern dim3 threadIdx, blockIdx, blockDim, gridDim;
void __syncthreads();
inline void __threadfence() {}

enum cudaError { cudaSuccess, cudaErrorInvalidConfiguration };
using cudaError_t = cudaError;

namespace shim {
// Barriers are slow here, so the kernels that have them get few threads.
constexpr int THREADS = 32, THREADS_WITH_BARRIERS = 4;
inline cudaError last_error = cudaSuccess;

void run(const char* name, void (*thread)(void*), void* kernel, unsigned blocks, unsigned threads);
void* allocate(size_t bytes);
void release(void* memory);
void copy(void* to, const void* from, size_t bytes, bool to_device, bool from_device);
extern bool is_atomic;

template <class Kernel> void launch(const char* name, Kernel kernel, long blocks, long threads, size_t = 0) {
    if (blocks < 1 || threads < 1 || threads > THREADS) last_error = cudaErrorInvalidConfiguration;
    else run(name, [](void* own) { (*static_cast<Kernel*>(own))(); }, &kernel, blocks, threads);
}

template <class T, class Change> T atomically(T* at, Change change) {
    is_atomic = true;
    asm volatile("" ::: "memory");  // or the compiler may move the access out from between the two
    const T old = *at;
    *at = change(old);
    asm volatile("" ::: "memory");
    is_atomic = false;
    return old;
}

template <class T> struct Allocator {
    using value_type = T;
    T* allocate(size_t count) { return static_cast<T*>(shim::allocate(count * sizeof(T))); }
    void deallocate(T* memory, size_t) { release(memory); }
    bool operator==(Allocator) const { return true; }
};

template <class To, class From> To reinterpret(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

template <class T, class Distribution> void generate(std::mt19937_64& engine, T* out, size_t n, Distribution draw) {
    std::generate_n(out, n, [&] { return draw(engine); });
}
}  // namespace shim

template <class T, class U> T atomicAdd(T* at, U value) {
    return shim::atomically(at, [&](T old) { return old + value; });
}
template <class T, class U, class V> T atomicCAS(T* at, U expected, V value) {
    return shim::atomically(at, [&](T old) { return old == T(expected) ? T(value) : old; });
}
inline double __longlong_as_double(long long x) { return shim::reinterpret<double>(x); }
inline long long __double_as_longlong(double x) { return shim::reinterpret<long long>(x); }
inline float __int_as_float(int x) { return shim::reinterpret<float>(x); }
inline int __float_as_int(float x) { return shim::reinterpret<int>(x); }
template <class A, class B> std::common_type_t<A, B> min(A a, B b) { return b < a ? b : a; }
template <class A, class B> std::common_type_t<A, B> max(A a, B b) { return a < b ? b : a; }

// ---- Runtime. Device memory is apart from the host's, and starts out as garbage.
enum { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost, cudaMemcpyDeviceToDevice, cudaLimitMallocHeapSize };
struct cudaDeviceProp {
    int maxThreadsPerBlock = shim::THREADS_WITH_BARRIERS, warpSize = shim::THREADS;
    int maxThreadsPerMultiProcessor = 1024, multiProcessorCount = 1;
    size_t sharedMemPerBlock = 48 << 10;
};
struct cudaFuncAttributes {
    int maxThreadsPerBlock = shim::THREADS, numRegs = 0;
    size_t constSizeBytes = 0, localSizeBytes = 0, sharedSizeBytes = 0;
};

inline cudaError cudaMemset(void* to, int byte, size_t bytes) { std::memset(to, byte, bytes); return cudaSuccess; }
inline cudaError cudaMemcpy(void* to, const void* from, size_t bytes, int kind) {
    shim::copy(to, from, bytes, kind != cudaMemcpyDeviceToHost, kind != cudaMemcpyHostToDevice);
    return cudaSuccess;
}
template <class T> cudaError cudaMalloc(T** at, size_t bytes) {
    *at = static_cast<T*>(shim::allocate(bytes));
    return cudaSuccess;
}
template <class T> cudaError cudaMemcpyToSymbol(T& symbol, const void* from, size_t bytes) {
    std::memcpy(&symbol, from, bytes);
    return cudaSuccess;
}
inline cudaError cudaFree(void* at) { shim::release(at); return cudaSuccess; }
inline cudaError cudaMemGetInfo(size_t* free, size_t* total) { *free = *total = 1ull << 32; return cudaSuccess; }
inline cudaError cudaGetLastError() { return std::exchange(shim::last_error, cudaSuccess); }
inline const char* cudaGetErrorString(cudaError) { return "a kernel was launched with a bad size"; }
template <class... Rest> cudaError cudaOccupancyMaxPotentialBlockSize(int* blocks, int* threads, Rest...) {
    *blocks = 1;
    *threads = shim::THREADS;
    return cudaSuccess;
}
template <class... Rest> cudaError cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, Rest...) {
    *blocks = 1;
    return cudaSuccess;
}
inline constexpr auto succeed = [](auto...) { return cudaSuccess; };
inline constexpr auto cudaSetDevice = succeed, cudaGetDeviceProperties = succeed, cudaDeviceSetLimit = succeed,
    cudaDeviceSynchronize = succeed, cudaFuncGetAttributes = succeed, cudaProfilerStart = succeed, cudaProfilerStop = succeed;

// ---- cuRAND. The shipped equations draw through draws.h instead.
enum curandStatus_t {
    CURAND_STATUS_SUCCESS, CURAND_STATUS_ALLOCATION_FAILED, CURAND_STATUS_ARCH_MISMATCH,
    CURAND_STATUS_DOUBLE_PRECISION_REQUIRED, CURAND_STATUS_INITIALIZATION_FAILED, CURAND_STATUS_INTERNAL_ERROR,
    CURAND_STATUS_LAUNCH_FAILURE, CURAND_STATUS_LENGTH_NOT_MULTIPLE, CURAND_STATUS_NOT_INITIALIZED,
    CURAND_STATUS_OUT_OF_RANGE, CURAND_STATUS_PREEXISTING_FAILURE, CURAND_STATUS_TYPE_ERROR,
    CURAND_STATUS_VERSION_MISMATCH
};
enum { CURAND_RNG_PSEUDO_DEFAULT };
using curandGenerator_t = std::mt19937_64*;
using curandState = std::minstd_rand;

inline curandStatus_t curandCreateGenerator(curandGenerator_t* g, int) { *g = new std::mt19937_64; return {}; }
inline curandStatus_t curandDestroyGenerator(curandGenerator_t g) { delete g; return {}; }
inline curandStatus_t curandSetPseudoRandomGeneratorSeed(curandGenerator_t g, uint64_t seed) { g->seed(seed); return {}; }
inline curandStatus_t curandSetGeneratorOffset(curandGenerator_t g, uint64_t offset) { g->discard(offset); return {}; }
template <class T> curandStatus_t curandGenerateUniform(curandGenerator_t g, T* out, size_t n) {
    shim::generate(*g, out, n, std::uniform_real_distribution<T>());
    return {};
}
template <class T> curandStatus_t curandGenerateNormal(curandGenerator_t g, T* out, size_t n, double mean, double sd) {
    shim::generate(*g, out, n, std::normal_distribution<T>(mean, sd));
    return {};
}
#define curandGenerateUniformDouble curandGenerateUniform
#define curandGenerateNormalDouble curandGenerateNormal
inline curandStatus_t curandGeneratePoisson(curandGenerator_t g, unsigned* out, size_t n, double mean) {
    shim::generate(*g, out, n, std::poisson_distribution<unsigned>(mean));
    return {};
}
inline void curand_init(uint64_t seed, uint64_t stream, uint64_t, curandState* state) {
    std::seed_seq sequence{seed, stream};
    state->seed(sequence);
}
inline unsigned curand_poisson(curandState* state, double mean) { return std::poisson_distribution<unsigned>(mean)(*state); }

// ---- Thrust
namespace thrust {
template <class T, class Allocator> struct vector : std::vector<T, Allocator> {
    using std::vector<T, Allocator>::vector;
    template <class Other> vector& operator=(const vector<T, Other>& other) {
        this->assign(other.begin(), other.end());
        return *this;
    }
};
template <class T> using host_vector = vector<T, std::allocator<T>>;
template <class T> using device_vector = vector<T, shim::Allocator<T>>;
template <class T> using device_ptr = T*;
template <class T> T* raw_pointer_cast(T* pointer) { return pointer; }
using std::copy, std::copy_if, std::count_if, std::fill, std::pair, std::sort, std::unique;
inline struct {} host, device;

// brian2cuda needs these for mixed delays alone, which this shim cannot run.
template <class... A> void sequence(A...) { std::abort(); }
template <class... A> void sort_by_key(A...) { std::abort(); }
template <class Keys, class Values> pair<Keys, Values> unique_by_key(Keys, Keys, Values) { std::abort(); }
}  // namespace thrust
