# The Debian package, which scripts/package builds.

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The retrodp project")
set(CPACK_PACKAGE_DESCRIPTION
    "The command line and the server, the .proto files, and the C++ libraries.
The suggested packages are needed only to build against the libraries.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Whatever the umask of whoever builds it.
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
    WORLD_EXECUTE)
# libnetcdf is loaded only for an export, so the linker does not record it.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "ca-certificates, libnetcdf19")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS
       libabsl-dev libgrpc++-dev libhwy-dev libmuparser-dev libprotobuf-dev
       libtbb-dev protobuf-compiler-grpc zlib1g-dev)

include(CPack)
