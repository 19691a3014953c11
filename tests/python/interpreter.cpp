// Python with a sanitizer's runtime linked in, which a sanitized module needs from the process's start.
// NOLINTBEGIN(readability-identifier-naming,bugprone-reserved-identifier)
extern "C" int Py_BytesMain(int argc, char** argv);

// Python and its packages leave memory to the end of the process.
extern "C" const char* __asan_default_options() {
    return "detect_leaks=0";
}
// NOLINTEND(readability-identifier-naming,bugprone-reserved-identifier)

int main(int argc, char** argv) {
    return Py_BytesMain(argc, argv);
}
