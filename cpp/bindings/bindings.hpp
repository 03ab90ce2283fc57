// What the binding files share. They only convert arrays, release the GIL and call the core.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <exception>
#include <memory>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include "linalg/cones.hpp"
#include "support/threads.hpp"

// Python holds the dimensions as a tuple.
template <>
struct pybind11::detail::type_caster<pptcore::Dims> {
  PYBIND11_TYPE_CASTER(pptcore::Dims, const_name("tuple[int, ...]"));

  bool load(handle source, bool /*convert*/) {
    for (const handle dimension : source) value.add_party(dimension.cast<pptcore::Index>());
    return true;
  }

  static handle cast(const pptcore::Dims& dims, return_value_policy /*policy*/, handle /*parent*/) {
    const tuple local(dims.parties());
    for (int party = 0; party < dims.parties(); ++party) local[party] = dims[party];
    return local.inc_ref();
  }
};

// And a cone as a named tuple.
template <>
struct pybind11::detail::type_caster<pptcore::Cone> {
  PYBIND11_TYPE_CASTER(pptcore::Cone, const_name("Cone"));

  bool load(handle source, bool /*convert*/) {
    using Bosonic = std::shared_ptr<pptcore::BosonicMap>;
    std::tie(value.transposed, value.rank, value.bosonic) =
        source.cast<std::tuple<std::vector<int>, pptcore::Index, Bosonic>>();
    return true;
  }

  static handle cast(const pptcore::Cone& cone, return_value_policy /*policy*/, handle /*parent*/) {
    return pybind11::make_tuple(cone.transposed, cone.rank).release();
  }
};

namespace pptcore::bindings {

namespace py = pybind11;
using namespace py::literals;
using Stack = py::array_t<Complex, py::array::c_style>;

// While the interpreter exits, it ends a daemon thread that asks for the GIL by unwinding its
// stack. Through the core's frames that would abort the process, so the thread sleeps for ever
// instead.
template <class Call>
void call_or_sleep(const Call& c_call) noexcept {
  try {
    c_call();
  } catch (...) {
    while (true) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

class ReleasedGil {
 public:
  ReleasedGil() = default;
  ~ReleasedGil() {
    call_or_sleep([this] { PyEval_RestoreThread(thread_); });
  }
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;

  // Lets Python handle signals and calls `poll`. False if either left an exception pending.
  bool poll_python(PyObject* poll) {
    bool passed = false;
    call_or_sleep([&] {
      PyEval_RestoreThread(thread_);
      PyObject* result = PyErr_CheckSignals() == 0 ? PyObject_CallNoArgs(poll) : nullptr;
      passed = result != nullptr;
      Py_XDECREF(result);
      thread_ = PyEval_SaveThread();
    });
    return passed;
  }

 private:
  PyThreadState* thread_ = PyEval_SaveThread();
};

// Runs work() on so many threads, without the GIL. Ctrl-C, or an exception from `poll`, stops it.
template <class Work>
auto interruptible(int threads, const py::function& poll, const Work& work) {
  struct Stopped : std::exception {};
  try {
    ReleasedGil gil;
    // NOLINTNEXTLINE(misc-const-correctness): the work changes it through Team::current().
    Team team(threads, [&] {
      if (!gil.poll_python(poll.ptr())) throw Stopped{};
    });
    return work();
  } catch (const Stopped&) {
    throw py::error_already_set();
  }
}

// Shows a struct to Python, which makes one from its fields as keywords. The class is local to
// its module, so that several builds can live in one process.
template <class Struct>
class BoundStruct {
 public:
  BoundStruct(py::module_& module, const char* name) : class_(module, name, py::module_local()) {
    class_.def(py::init([](const py::kwargs& fields) {
      Struct made;
      const py::object view = py::cast(&made, py::return_value_policy::reference);
      for (const auto& field : fields) py::setattr(view, field.first, field.second);
      return made;
    }));
  }

  // Reading a field copies it, so Python gets arrays of its own.
  template <class Field>
  BoundStruct& field(const char* name, Field Struct::* member) {
    class_.def_readwrite(name, member, py::return_value_policy::copy);
    return *this;
  }

 private:
  py::class_<Struct> class_;
};

void bind_search(py::module_& module);
void bind_face(py::module_& module);
void bind_products(py::module_& module);
void bind_homotopy(py::module_& module);
void bind_separability(py::module_& module);
void bind_derivatives(py::module_& module);

}  // namespace pptcore::bindings
