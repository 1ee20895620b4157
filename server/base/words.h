// Helpers for the 32-bit ids that the engine is made of.

#ifndef SERVER_BASE_WORDS_H_
#define SERVER_BASE_WORDS_H_

#include <cstddef>
#include <cstdint>
#include <cwchar>
#include <span>
#include <type_traits>

namespace dim {

template <class Id>
  requires std::is_enum_v<Id>
constexpr uint32_t Index(Id id) {
  return static_cast<uint32_t>(id);
}

// The position of the first `value`, or words.size(). The C library's search is vectorised.
template <class Word>
size_t FindWord(std::span<const Word> words, Word value) {
  static_assert(sizeof(Word) == sizeof(wchar_t));
  const auto* begin = reinterpret_cast<const wchar_t*>(words.data());
  const wchar_t* found = std::wmemchr(begin, static_cast<wchar_t>(value), words.size());
  return found == nullptr ? words.size() : static_cast<size_t>(found - begin);
}

}  // namespace dim

#endif  // SERVER_BASE_WORDS_H_
