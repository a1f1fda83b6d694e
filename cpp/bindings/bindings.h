// What the binding files share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>

#include "bindings/gil.h"
#include "support/deadline.h"
#include "support/rows.h"

namespace blockdai {

namespace py = pybind11;
using namespace py::literals;

// A contiguous NumPy array, converted if need be.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// A flat copy.
template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Takes the vector over if it is large.
template <class T>
py::array_t<T> to_array(std::vector<T> values) {
  if (values.size() < 1024) return py::array_t<T>(values.size(), values.data());
  auto* kept = new std::vector<T>(std::move(values));
  return py::array_t<T>(kept->size(), kept->data(),
                        py::capsule(kept, [](void* p) { delete static_cast<std::vector<T>*>(p); }));
}

// The offsets and the values.
template <class T>
py::tuple to_arrays(Rows<T> rows) {
  return py::make_tuple(
      to_array(std::vector<std::int64_t>(rows.offsets.begin(), rows.offsets.end())),
      to_array(std::move(rows.values)));
}

// Runs work without the GIL. Ctrl-C stops it, and so does an exception from `poll`.
class Released {
 public:
  explicit Released(py::object poll = py::none()) : poll_(std::move(poll)) {}

  template <class Work>
  auto run(Work work) {
    try {
      const WithoutGil release;
      const InterruptScope scope([this] { with_gil([this] { check(); }); });
      return work();
    } catch (const Interrupted&) {
      throw *interruption;
    }
  }

  std::optional<py::error_already_set> interruption;

 private:
  void check() {
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!poll_.is_none()) poll_();
    } catch (const py::error_already_set& error) {
      interruption = error;
      throw Interrupted();
    }
  }

  py::object poll_;
};

// A Python function that the core can copy and call without holding the GIL. The last copy must
// be dropped with it.
template <class Returned, class... Arguments>
std::function<Returned(Arguments...)> callback(py::function function) {
  return [kept = std::make_shared<py::function>(std::move(function))](Arguments... arguments) {
    if constexpr (std::is_void_v<Returned>) {
      with_gil([&] { (*kept)(arguments...); });
    } else {
      Returned returned;
      with_gil([&] { returned = (*kept)(arguments...).template cast<Returned>(); });
      return returned;
    }
  };
}

// The Python exception for one of ours. Rethrows any other.
py::object to_python_error(std::exception_ptr thrown);

// Each adds one folder's classes and functions to the module.
void bind_model(py::module_& module);
void bind_blocks(py::module_& module);
void bind_inference(py::module_& module);
void bind_compiled(py::module_& module);
void bind_fitting(py::module_& module);
void bind_formats(py::module_& module);

}  // namespace blockdai
