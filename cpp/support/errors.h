// What the core throws. Each class has a Python counterpart of the same name.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace blockdai {

// The parts, streamed into one string.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

// The base of all errors. kind() is the name of the class.
class Error : public std::runtime_error {
 public:
  Error(const char* kind, const std::string& message) : runtime_error(message), kind_(kind) {}
  const char* kind() const { return kind_; }

 private:
  const char* kind_;
};

// A model or its evidence is not valid.
struct ModelError : Error {
  explicit ModelError(const std::string& message) : Error("ModelError", message) {}
};

// An algorithm, an option or its value is not valid.
struct OptionError : Error {
  explicit OptionError(const std::string& message) : Error("OptionError", message) {}
};

// An algorithm broke down before it had a finite answer.
struct NumericalError : Error {
  explicit NumericalError(const std::string& message) : Error("NumericalError", message) {}
};

inline NumericalError logs_overflow() {
  return NumericalError("the log-potentials add up to more than a double holds; scale them down");
}

// A file is malformed. Lines count from 1.
struct FormatError : Error {
  FormatError(size_t line, const std::string& cause) : Error("FormatError", cause), line(line) {}
  size_t line;
};

// The evidence is shown to have probability zero.
struct ImpossibleEvidenceError : Error {
  ImpossibleEvidenceError()
      : Error("ImpossibleEvidenceError",
              "the model gives probability zero to every assignment that agrees with the "
              "evidence; check the observed states and the zeros in the tables") {}
};

// The hard limit of a Deadline passed.
struct TimeLimitError : Error {
  TimeLimitError()
      : Error("TimeLimitError",
              "the time limit passed before there was an answer; raise time_limit or work_limit, "
              "or choose a smaller m or a cheaper algorithm") {}
};

// A run would need more than max_memory.
struct TooLargeError : Error {
  TooLargeError(const std::string& message, double needed, int largest_m = 0)
      : Error("TooLargeError", message), needed(needed), largest_m(largest_m) {}
  double needed;  // bytes
  int largest_m;  // 0 if none fits, or none was looked for
};

// Runs a stage that can be done without. If it runs out of time or memory, what there was stands.
template <class Stage>
void attempt(Stage stage) {
  try {
    stage();
  } catch (const TimeLimitError&) {
  } catch (const TooLargeError&) {
  }
}

}  // namespace blockdai
