// A file that appears under its name only once it is whole.
#pragma once

#include <cstdio>
#include <filesystem>
#include <string_view>

namespace synaptile {

// Writes beside the target and renames on commit; without a commit, nothing is left. "-" is standard
// output, and a device or pipe is written directly. Every failure is an InputError that names the file.
class OutputFile {
public:
    explicit OutputFile(std::filesystem::path target);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    void write(std::string_view bytes);
    void commit();

private:
    std::filesystem::path target_;
    std::filesystem::path partial_;  // empty when writing directly
    std::FILE* file_ = nullptr;
};

void write_file(const std::filesystem::path& path, std::string_view bytes);

// Throws the InputError for a write that has just failed with errno set.
[[noreturn]] void fail_to_write(const std::filesystem::path& path);

}  // namespace synaptile
