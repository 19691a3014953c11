// The files of a finished study: results.csv, study.json and report.html.
#pragma once

#include "synaptile/tools/report/sections.hpp"
#include "synaptile/tools/study/findings.hpp"
#include "synaptile/tools/study/journal.hpp"

namespace synaptile::study {

// The journal must have every trial. Returns the findings in words.
std::string write_results(const Study& study, Journal& journal, const std::filesystem::path& folder);

Page findings_page(const Findings& findings);
// The page without its figures.
std::string findings_text(const Findings& findings);

}  // namespace synaptile::study
