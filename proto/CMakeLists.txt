find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

file(GLOB_RECURSE protos CONFIGURE_DEPENDS *.proto)
set(sources)
foreach(proto ${protos})
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${proto})
  string(REGEX REPLACE "\\.proto$" "" stem ${CMAKE_CURRENT_BINARY_DIR}/${name})
  set(outputs ${stem}.pb.cc ${stem}.pb.h)
  set(plugin)
  # gRPC's headers are slow to compile, so only services get its stubs.
  file(STRINGS ${proto} services REGEX "^service ")
  if(services)
    list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    set(plugin --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
               --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
  endif()
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR}
            --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${plugin} ${proto}
    DEPENDS ${protos}
    COMMENT "Generating code for ${name}"
    VERBATIM)
  list(APPEND sources ${outputs})
endforeach()

add_library(retrodp_proto ${sources})
add_library(retrodp::proto ALIAS retrodp_proto)
target_include_directories(retrodp_proto SYSTEM
                           PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(retrodp_proto PUBLIC protobuf::libprotobuf gRPC::grpc++)
