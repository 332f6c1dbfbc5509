#pragma once

#include "cli/command.h"

extern const struct command SURVEY_COMMAND;
