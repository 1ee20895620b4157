#ifndef SERVER_BASE_BUFFER_H_
#define SERVER_BASE_BUFFER_H_

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>

namespace dim {

// A growing array for loops that write first and decide afterwards, without a branch, whether to
// keep what they wrote: ask for Room, write there, then Advance.
template <class T>
class Buffer {
 public:
  size_t size() const { return size_; }
  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  T& operator[](size_t index) { return data_[index]; }
  const T& operator[](size_t index) const { return data_[index]; }
  std::span<const T> view() const { return {data_.get(), size_}; }

  // Returns the end of the array, with uninitialised room for `count` elements and one SIMD vector
  // more. It may move the elements.
  T* Room(size_t count) {
    if (size_ + count + kSpare > capacity_) Reallocate(2 * (size_ + count + kSpare));
    return data_.get() + size_;
  }
  void Advance(size_t count) { size_ += count; }

  void Push(T value) {
    *Room(1) = value;
    ++size_;
  }
  void Append(std::span<const T> values) {
    std::ranges::copy(values, Room(values.size()));
    size_ += values.size();
  }
  void Truncate(size_t size) { size_ = size; }
  void Clear() { size_ = 0; }

 private:
  static constexpr size_t kSpare = 16;

  [[gnu::noinline]] void Reallocate(size_t capacity) {
    auto grown = std::make_unique_for_overwrite<T[]>(capacity);  // NOLINT(*-avoid-c-arrays)
    std::copy_n(data_.get(), size_, grown.get());
    data_ = std::move(grown);
    capacity_ = capacity;
  }

  std::unique_ptr<T[]> data_;  // NOLINT(*-avoid-c-arrays)
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace dim

#endif  // SERVER_BASE_BUFFER_H_
