#include "tables/paper_tables.h"

const struct paper_table PAPER_TABLES[] = {
    {"rates", "Design rates (Li, Table I)", fill_rates},
    {"osdm", "OSDM parameters, rates and efficiency (Ebihara, Tables III and IV)",
     fill_osdm_design},
    {"summary", "Summary", fill_summary},
    {"bler", "Block error rates (Ebihara, Table V)", fill_block_errors},
    {"channel", "Delay spread and correlation over the blocks (Ebihara, Figures 14 and 15)",
     fill_channel},
    {"hydrophones", "Errors against the number of hydrophones (single-carrier paper, Table 6)",
     fill_hydrophone_errors},
    {"doppler", "Doppler shift and speed of each packet (Li, Table II)", fill_doppler},
    {"hydrophone-doppler", "Doppler shift on each hydrophone, Hz (single-carrier paper, Table 5)",
     fill_hydrophone_doppler},
    {"packets", "Errors in each packet (Li, Figure 9; single-carrier paper, Tables 1 to 4)",
     fill_packet_errors},
    {"soundings", "Channel soundings", fill_soundings},
    {"sweep", "Simulated error rates, with 95 % bounds", fill_sweep},
    {NULL, NULL, NULL},
};
