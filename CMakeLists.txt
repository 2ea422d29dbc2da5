cmake_minimum_required(VERSION 3.16)
project(secure_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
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
  msg/EveEstimate.msg
  msg/EveEstimateArray.msg
  msg/PlannerStatus.msg
  msg/TxSetpoint.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# CMake refuses to export numpy's include folder from a venv inside the checkout.
set(target ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
if(folders)
  list(TRANSFORM folders REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# rosidl owns the ament_python_install_package target of this name, and installs an empty
# __init__.py. Ours replaces it, so these rules come last.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir}
  PATTERN __pycache__ EXCLUDE
  PATTERN msg EXCLUDE
  PATTERN "*.so" EXCLUDE
)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
foreach(program
    bridge_node planner_node radio_node simulator_node source_node vehicle_node view_node
    secure-planner)
  install(PROGRAMS scripts/${program} DESTINATION lib/${PROJECT_NAME})
endforeach()
