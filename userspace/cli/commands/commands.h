/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The subcommands. Each gets its own name as argv[0], and returns the exit
 * status.
 */
#ifndef HC_CLI_COMMANDS_H
#define HC_CLI_COMMANDS_H

int hc_cmd_create(int argc, char **argv);
int hc_cmd_import(int argc, char **argv);
int hc_cmd_start(int argc, char **argv);
int hc_cmd_stop(int argc, char **argv);
int hc_cmd_list(int argc, char **argv);
int hc_cmd_status(int argc, char **argv);
int hc_cmd_top(int argc, char **argv);
int hc_cmd_set(int argc, char **argv);
int hc_cmd_flush(int argc, char **argv);
int hc_cmd_warm(int argc, char **argv);
int hc_cmd_pin(int argc, char **argv);
int hc_cmd_unpin(int argc, char **argv);
int hc_cmd_scrub(int argc, char **argv);
int hc_cmd_grow(int argc, char **argv);
int hc_cmd_shrink(int argc, char **argv);
int hc_cmd_upgrade(int argc, char **argv);
int hc_cmd_replace(int argc, char **argv);
int hc_cmd_detach(int argc, char **argv);
int hc_cmd_check(int argc, char **argv);
int hc_cmd_drain(int argc, char **argv);
int hc_cmd_boot(int argc, char **argv);

#endif
