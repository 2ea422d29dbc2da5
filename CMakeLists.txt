cmake_minimum_required(VERSION 3.18)
project(secure_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# The ROS wheels on PyPI name include folders of the machine that built them.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  action/FlyMission.action
  msg/EveEstimate.msg
  msg/EveEstimateArray.msg
  msg/EveRegion.msg
  msg/EveRegionArray.msg
  msg/FileOrder.msg
  msg/FileProgress.msg
  msg/MissionInfo.msg
  msg/PlannerStatus.msg
  msg/Ring.msg
  msg/TxSetpoint.msg
  msg/Zone.msg
  msg/ZoneArray.msg
  DEPENDENCIES action_msgs builtin_interfaces geometry_msgs std_msgs
)

# CMake refuses to export numpy's include folder from a venv inside the checkout.
set(target ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
if(folders)
  list(TRANSFORM folders REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endif()

# The pip route compiles the kernels itself.
option(BUILD_KERNELS "Compile secure_planner._kernels" ON)
if(BUILD_KERNELS)
  find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
  # A pybind11 from pip comes before the system's, which may be too old for the numpy beside it.
  execute_process(
    COMMAND ${Python3_EXECUTABLE} -c "import pybind11; print(pybind11.get_include())"
    OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET
  )
  find_path(PYBIND11_HEADERS pybind11/pybind11.h HINTS ${pybind11_from_pip} REQUIRED)
  file(GLOB bindings src/bindings/*.cpp)
  Python3_add_library(_kernels MODULE WITH_SOABI ${bindings})
  target_include_directories(_kernels PRIVATE src)
  target_include_directories(_kernels SYSTEM PRIVATE ${PYBIND11_HEADERS})
  target_compile_features(_kernels PRIVATE cxx_std_17)
  # colcon sets no build type, and without optimisation the planner is many times slower.
  target_compile_options(_kernels PRIVATE -O3 -fno-math-errno -fvisibility=hidden -Wall -Wextra)
endif()

# What an install can break: the compiled kernels, the libraries under the file formats, and ROS.
if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  foreach(folder geometry channel margins coding formats flight transfer ros)
    ament_add_pytest_test(${folder} test/${folder}
      # From the source folder, Python would import the sources and not the install.
      WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
      APPEND_ENV PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/test
      ENV "PYTEST_ADDOPTS=-m 'not long'" PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 PYTHONDONTWRITEBYTECODE=1
      TIMEOUT 1800
    )
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# rosidl owns the ament_python_install_package target of this name, and installs an empty
# __init__.py. Ours replaces it, so these rules come last.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir}
  PATTERN __pycache__ EXCLUDE
  PATTERN action EXCLUDE
  PATTERN msg EXCLUDE
  PATTERN "*.so" EXCLUDE
)
if(BUILD_KERNELS)
  install(TARGETS _kernels DESTINATION ${python_dir}/${PROJECT_NAME})
endif()
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
foreach(program
    bridge_node planner_node radio_node sender_node simulator_node source_node vehicle_node
    view_node secure-planner)
  install(PROGRAMS scripts/${program} DESTINATION lib/${PROJECT_NAME})
endforeach()
