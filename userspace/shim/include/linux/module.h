/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MODULE_H
#define SHIM_LINUX_MODULE_H

#define __init
#define __exit

/* A declaration of nothing, to take the semicolon. */
#define MODULE_INFO(tag, text)		struct shim_module_info
#define MODULE_DESCRIPTION(text)	MODULE_INFO(description, text)
#define MODULE_LICENSE(text)		MODULE_INFO(license, text)

#endif
