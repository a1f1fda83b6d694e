// BP on a Potts image and nothing else, in floats: about the fastest that this machine can do it.
// benchmarks/images.py compiles it for the machine that it runs on.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace {

enum Side { kLeft, kRight, kAbove, kBelow };

// The messages into a row are stored by side, label and column, with a margin at either end.
template <int kLabels>
struct Image {
  Image(const float* fields, int rows, int columns)
      : fields(fields),
        columns(columns),
        line(columns + 2),
        messages((rows + 2) * 4 * kLabels * line, 1.0f) {}

  float* into(int row, int side) { return &messages[((row + 1) * 4 + side) * kLabels * line + 1]; }

  // Sends a row's messages to the right and to the next row, or else to the left and the last row.
  // Returns their largest change.
  float send(int row, bool is_forward, float gain) {
    const int step = is_forward ? 1 : -1;
    const int across = is_forward ? kLeft : kRight, down = is_forward ? kAbove : kBelow;
    const float* const field = fields + std::size_t{1} * row * kLabels * columns;
    float change = 0;
    const auto pass = [&](const float* a, const float* b, const float* c, float* __restrict out) {
      float largest = change;
#pragma GCC ivdep
      for (int x = 0; x < columns; ++x) {
        float cavity[kLabels], sum = 0;
        for (int s = 0; s < kLabels; ++s)
          sum += cavity[s] =
              field[s * columns + x] * a[s * line + x] * b[s * line + x] * c[s * line + x];
        const float scale = gain / sum;
        for (int s = 0; s < kLabels; ++s) {
          const float message = 1 + scale * cavity[s];
          largest = std::max(largest, std::abs(message - out[s * line + x]));
          out[s * line + x] = message;
        }
      }
      change = largest;
    };
    // A pass along the row reads what it replaces, so it works on a copy.
    for (const int side : {across, across ^ 1}) {
      before.assign(into(row, side), into(row, side) + kLabels * line - 1);
      pass(before.data(), into(row, kAbove), into(row, kBelow),
           into(row, side) + (side == kLeft ? 1 : -1));
    }
    pass(into(row, kLeft), into(row, kRight), into(row, down), into(row + step, down));
    return change / (kLabels + gain);
  }

  void read(int row, float* beliefs) {
    const std::size_t first = std::size_t{1} * row * kLabels * columns;
    const float* const in = into(row, 0);
#pragma GCC ivdep
    for (int x = 0; x < columns; ++x) {
      float belief[kLabels], sum = 0;
      for (int s = 0; s < kLabels; ++s) {
        belief[s] = fields[first + s * columns + x];
        for (int side = 0; side < 4; ++side) belief[s] *= in[(side * kLabels + s) * line + x];
        sum += belief[s];
      }
      for (int s = 0; s < kLabels; ++s) beliefs[first + s * columns + x] = belief[s] / sum;
    }
  }

  const float* fields;
  std::ptrdiff_t columns, line;
  std::vector<float> messages, before;
};

template <int kLabels>
void solve(const float* fields, int rows, int columns, float gain, float tol, float* beliefs) {
  constexpr int kMostSweeps = 1000;
  Image<kLabels> image(fields, rows, columns);
  float change = 1;
  for (int sweep = 0; change > tol && sweep < kMostSweeps; ++sweep) {
    change = 0;
    for (int i = 0; i < rows; ++i)
      change = std::max(change, image.send(sweep % 2 ? rows - 1 - i : i, sweep % 2 == 0, gain));
  }
  for (int row = 0; row < rows; ++row) image.read(row, beliefs);
}

}  // namespace

// `fields` and `beliefs` are by row, label and column. There are 2, 4 or 8 labels. Equal neighbours
// weigh 1 + gain, and others 1.
extern "C" void solve_potts(const float* fields, int rows, int labels, int columns, float gain,
                            float tol, float* beliefs) {
  (labels == 2   ? solve<2>
   : labels == 4 ? solve<4>
                 : solve<8>)(fields, rows, columns, gain, tol, beliefs);
}
