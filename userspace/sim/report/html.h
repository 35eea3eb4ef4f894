/* SPDX-License-Identifier: GPL-2.0 */
/* A page that needs no other file and runs no script. All text is escaped here. */
#ifndef SIM_REPORT_HTML_H
#define SIM_REPORT_HTML_H

#include "sim/report/chart.h"

/* Opens the page with a description of the trace. */
void html_begin(FILE *out, const char *title, const struct trace *trace);
void html_end(FILE *out);

void html_element(FILE *out, const char *tag, const char *text);
void html_table(FILE *out, struct json_object *rows, const struct columns *columns);

/* Between these, plots stand side by side as far as there is room. */
void html_begin_plots(FILE *out);
void html_end_plots(FILE *out);

void write_sim_page(FILE *out, const struct trace *trace, struct json_object *rows,
		    const struct columns *columns);

/* One line on what a trace holds, and one on the devices of a run; to be freed. */
char *trace_summary(const struct trace *trace);
char *devices_summary(const struct json_object *row);

#endif
