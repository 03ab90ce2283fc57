// Tells which builds of the core this machine can run. It is compiled without any special flags,
// and without pybind11, whose headers would take longer to compile than all else here.
#include <Python.h>

#include <array>

#include "support/instruction_set.hpp"

namespace {

template <bool (*Test)()>
PyObject* answer(PyObject* /*module*/, PyObject* /*no arguments*/) {
  return PyBool_FromLong(static_cast<long>(Test()));
}

}  // namespace

PyMODINIT_FUNC PyInit__cpu() {  // NOLINT(bugprone-reserved-identifier)
  static std::array<PyMethodDef, 3> functions{
      {{"has_avx2", answer<pptcore::has_avx2>, METH_NOARGS, nullptr},
       {"has_avx512", answer<pptcore::has_avx512>, METH_NOARGS, nullptr},
       {}}};
  static std::array<PyModuleDef_Slot, 2> slots{};
#ifdef Py_GIL_DISABLED
  slots[0] = {Py_mod_gil, Py_MOD_GIL_NOT_USED};
#endif
  static PyModuleDef module{PyModuleDef_HEAD_INIT, "_cpu",  nullptr, 0,      functions.data(),
                            slots.data(),          nullptr, nullptr, nullptr};
  return PyModuleDef_Init(&module);
}
