// Ending the process on Ctrl-C and its like without leaving temporary files behind.
#pragma once

// From the main thread. A signal that is ignored, as under nohup, stays so.
void signals_prepare(void);
