// The compiled core. It is built once for each instruction set, under the name PPTCORE_MODULE.
#include "bindings.hpp"

// Its calls share no state, so a free-threaded Python need not turn the GIL on for it.
PYBIND11_MODULE(PPTCORE_MODULE, module, pybind11::mod_gil_not_used()) {
  pptcore::bindings::bind_search(module);
  pptcore::bindings::bind_face(module);
  pptcore::bindings::bind_products(module);
  pptcore::bindings::bind_homotopy(module);
  pptcore::bindings::bind_separability(module);
  pptcore::bindings::bind_derivatives(module);
  module.def("register_bytes", [] { return sizeof(Eigen::internal::packet_traits<double>::type); });
}
