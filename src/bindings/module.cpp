// secure_planner._kernels. Its types are in secure_planner/_kernels.pyi.
#include <pybind11/pybind11.h>

void bind_geometry(pybind11::module_& module);
void bind_link(pybind11::module_& module);
void bind_sca(pybind11::module_& module);

PYBIND11_MODULE(_kernels, module) {
  bind_geometry(module);
  bind_link(module);
  bind_sca(module);
}
