/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The subcommands. Each gets its own name as argv[0], and returns the exit
 * status.
 */
#ifndef HC_CLI_COMMANDS_H
#define HC_CLI_COMMANDS_H

int hc_cmd_sim(int argc, char **argv);
int hc_cmd_advise(int argc, char **argv);
int hc_cmd_trace(int argc, char **argv);

#endif
