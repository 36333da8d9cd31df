# Under CMAKE_UNITY_BUILD, compiles each target's sources in one folder as one
# unit, so that libraries' headers are parsed once a folder, not once a file.

function(retrodp_group_sources directory)
  get_property(targets DIRECTORY ${directory} PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target ${targets})
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_property(sources TARGET ${target} PROPERTY SOURCES)
    # Generated protobuf sources clash with each other.
    list(FILTER sources EXCLUDE REGEX "\\.pb\\.cc$")
    list(FILTER sources INCLUDE REGEX "\\.cc$")
    foreach(source ${sources})
      cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY ${directory} NORMALIZE)
      # Highway's sources include themselves, once for each instruction set.
      file(STRINGS ${source} dispatches REGEX "foreach_target" LIMIT_COUNT 1)
      if(NOT dispatches)
        cmake_path(GET source PARENT_PATH folder)
        cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
        string(MAKE_C_IDENTIFIER ${folder} group)
        set_source_files_properties(${source} TARGET_DIRECTORY ${target}
                                    PROPERTIES UNITY_GROUP ${group})
      endif()
    endforeach()
  endforeach()
  get_property(children DIRECTORY ${directory} PROPERTY SUBDIRECTORIES)
  foreach(child ${children})
    retrodp_group_sources(${child})
  endforeach()
endfunction()

if(CMAKE_UNITY_BUILD)
  retrodp_group_sources(${PROJECT_SOURCE_DIR})
endif()
