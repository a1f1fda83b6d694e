#include "bindings/bindings.h"
#include "support/errors.h"

namespace blockdai {

py::object to_python_error(std::exception_ptr thrown) {
  const auto of_kind = [](const char* kind) {
    return py::module_::import("blockdai._errors").attr(kind);
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const FormatError& error) {
    return of_kind("FormatError")(error.what(), py::none(), error.line);
  } catch (const TooLargeError& error) {
    return of_kind("TooLargeError")(error.what(), error.needed,
                                    error.largest_m ? py::cast(error.largest_m) : py::none());
  } catch (const Error& error) {
    return of_kind(error.kind())(error.what());
  } catch (const std::bad_alloc&) {
    return of_kind("TooLargeError")("the machine ran out of memory; lower max_memory or m");
  }
}

}  // namespace blockdai

PYBIND11_MODULE(_core, module) {
  using namespace blockdai;
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    const py::object error = to_python_error(thrown);
    py::set_error(py::type::of(error), error);
  });
  wait_for_threads_at_exit();
  bind_model(module);
  bind_blocks(module);
  bind_inference(module);
  bind_compiled(module);
  bind_fitting(module);
  bind_formats(module);
}
