// The summary as a table on standard output.
#pragma once

#include "results/tables.h"

void print_summary(const struct summary_row *rows, size_t count);
