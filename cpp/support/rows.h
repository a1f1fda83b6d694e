// Flat storage for lists of lists, and views into it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include "support/pages.h"

namespace blockdai {

// The position of a variable, state, factor or block.
using Index = std::int32_t;
using std::size_t;

// A view of contiguous values, which must outlive it.
template <class T>
class Span {
 public:
  Span() = default;
  Span(T* data, size_t size) : data_(data), size_(size) {}
  template <class Range, class = std::enable_if_t<
                             std::is_convertible_v<decltype(std::declval<Range&>().data()), T*>>>
  Span(Range&& range) : data_(range.data()), size_(range.size()) {}

  T* data() const { return data_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& operator[](size_t i) const { return data_[i]; }
  T& back() const { return data_[size_ - 1]; }

 private:
  T* data_ = nullptr;
  size_t size_ = 0;
};

using Indices = Span<const Index>;
using Flags = Span<const std::uint8_t>;

// Row r is values[offsets[r]] up to values[offsets[r + 1]].
template <class T>
struct Rows {
  std::vector<size_t> offsets{0};
  std::vector<T> values;

  // A row of each size, full of `fill`.
  template <class Sizes>
  static Rows with_sizes(const Sizes& sizes, T fill = T()) {
    Rows rows;
    rows.offsets = large_vector<size_t>(sizes.size() + 1);
    size_t end = 0, r = 0;
    for (const auto size : sizes) rows.offsets[++r] = end += size;
    rows.values = large_vector(rows.offsets.back(), fill);
    return rows;
  }

  // A counting sort. `pairs(emit)` calls emit(row, value) for each value; it runs twice.
  template <class Pairs>
  static Rows collect(Index row_count, Pairs pairs) {
    Rows rows;
    rows.offsets = large_vector<size_t>(static_cast<size_t>(row_count) + 2);
    size_t* offsets = rows.offsets.data();
    pairs([&](Index row, T) { ++offsets[row + 2]; });
    for (size_t r = 2; r < rows.offsets.size(); ++r) offsets[r] += offsets[r - 1];
    rows.values = large_vector<T>(rows.offsets.back());
    pairs([&](Index row, T value) { rows.values[offsets[row + 1]++] = value; });
    rows.offsets.pop_back();
    return rows;
  }

  // The number of rows. Adding a row invalidates the spans of the others.
  Index size() const { return static_cast<Index>(offsets.size() - 1); }
  Span<T> operator[](Index r) { return {values.data() + offsets[r], offsets[r + 1] - offsets[r]}; }
  Span<const T> operator[](Index r) const {
    return {values.data() + offsets[r], offsets[r + 1] - offsets[r]};
  }

  // Ends the row made of the values added since the last one.
  void end_row() { offsets.push_back(values.size()); }
  // Appends a copy of `row`, which must not lie in these rows.
  void push_back(Span<const T> row) {
    values.insert(values.end(), row.begin(), row.end());
    end_row();
  }
  // Appends a row full of `fill`, and returns it.
  Span<T> add_row(size_t size, T fill = T()) {
    values.resize(values.size() + size, fill);
    end_row();
    return (*this)[this->size() - 1];
  }
  // Keeps the first rows.
  void truncate(Index row_count) {
    offsets.resize(row_count + 1);
    values.resize(offsets.back());
  }
};

// As std::any_of. It looks at a run of items at a time, so that it vectorises.
template <class Range, class Test>
bool any_item(const Range& items, Test test) {
  constexpr size_t kRun = 256;
  const auto* const data = items.data();
  for (size_t begin = 0; begin < items.size(); begin += kRun) {
    std::conditional_t<sizeof(*data) == 8, double, int> found = 0;
    for (size_t i = begin; i < std::min(begin + kRun, items.size()); ++i)
      found = test(data[i]) ? 1 : found;
    if (found != 0) return true;
  }
  return false;
}

template <class Range, class T>
bool contains(const Range& items, T value) {
  return any_item(items, [value](auto item) { return item == value; });
}

// The numbers below `count`, by falling key(number). Ties keep their order.
template <class Key>
std::vector<Index> largest_first(Index count, Key key) {
  std::vector<Index> order(count);
  for (Index i = 0; i < count; ++i) order[i] = i;
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return key(a) > key(b); });
  return order;
}

// Row r lists the positions that carry label r, in ascending order.
inline Rows<Index> group_by_label(const std::vector<Index>& labels, Index label_count) {
  return Rows<Index>::collect(label_count, [&](auto emit) {
    for (size_t i = 0; i < labels.size(); ++i) emit(labels[i], static_cast<Index>(i));
  });
}

// Row v lists the rows of `rows` that hold v, in ascending order.
inline Rows<Index> transpose(const Rows<Index>& rows, Index value_count) {
  return Rows<Index>::collect(value_count, [&](auto emit) {
    for (Index r = 0; r < rows.size(); ++r) {
      for (Index value : rows[r]) emit(value, r);
    }
  });
}

}  // namespace blockdai
