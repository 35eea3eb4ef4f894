/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stand-in for KUnit, so that its suites also run as ordinary programs:
 *
 *	build/san/tests/kunit/NAME-test [part of a case's name]
 *
 * A failed expectation lets the case go on, and a failed assertion ends it.
 */
#ifndef SHIM_KUNIT_TEST_H
#define SHIM_KUNIT_TEST_H

#include <linux/err.h>
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#define KUNIT_PARAM_DESC_SIZE	128

struct kunit {
	const char *name;
	void *priv;
	const void *param_value;
	int param_index;
};

struct kunit_case {
	const char *name;
	void (*run_case)(struct kunit *test);
	const void *(*generate_params)(const void *previous, char *description);
};

struct kunit_suite {
	const char *name;
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
};

#define KUNIT_CASE_PARAM(function, generator) \
	{ .name = #function, .run_case = function, .generate_params = generator }
#define KUNIT_CASE(function)		KUNIT_CASE_PARAM(function, NULL)
#define KUNIT_CASE_SLOW(function)	KUNIT_CASE(function)

#define KUNIT_ARRAY_PARAM(name, array, describe)					\
static const void *name##_gen_params(const void *previous, char *description)		\
{											\
	void (*describe_)(typeof(&(array)[0]), char *) = describe;			\
	size_t i = previous ? (typeof(&(array)[0]))previous - (array) + 1 : 0;		\
											\
	if (i < ARRAY_SIZE(array) && describe_)						\
		describe_(&(array)[i], description);					\
	return i < ARRAY_SIZE(array) ? &(array)[i] : NULL;				\
}

/* Once in a program. */
#define kunit_test_suites(...) \
	struct kunit_suite *const shim_kunit_suites[] = { __VA_ARGS__, NULL }
#define kunit_test_suite(suite)	kunit_test_suites(&(suite))
extern struct kunit_suite *const shim_kunit_suites[];

/* Freed when the case ends. */
void *kunit_kmalloc(struct kunit *test, size_t bytes, gfp_t gfp);
int kunit_add_action_or_reset(struct kunit *test, void (*action)(void *), void *context);
#define kunit_kzalloc(test, bytes, gfp)		kunit_kmalloc(test, bytes, (gfp) | __GFP_ZERO)
#define kunit_kmalloc_array(test, n, size, gfp)	kunit_kmalloc(test, array_size(n, size), gfp)
#define kunit_kcalloc(test, n, size, gfp)	kunit_kzalloc(test, array_size(n, size), gfp)

__printf(2, 3) void kunit_info(struct kunit *test, const char *fmt, ...);
#define kunit_warn	kunit_info
#define kunit_err	kunit_info
__noreturn __printf(2, 3) void kunit_skip(struct kunit *test, const char *fmt, ...);

__printf(4, 5)
void shim_kunit_fail(struct kunit *test, const char *file, int line, const char *fmt, ...);
__noreturn void shim_kunit_abort(void);

#define KUNIT_FAIL(test, ...)	shim_kunit_fail(test, __FILE__, __LINE__, __VA_ARGS__)

/* @message is a call that says more, or (void)0. */
#define SHIM_CHECK(test, fatal, holds, message, ...) do {	\
	if (unlikely(!(holds))) {				\
		KUNIT_FAIL(test, __VA_ARGS__);			\
		message;					\
		if (fatal)					\
			shim_kunit_abort();			\
	}							\
} while (0)

#define SHIM_TRUTH(test, fatal, condition, wanted, message)				\
	SHIM_CHECK(test, fatal, (bool)(condition) == (wanted), message, "%s is not %s",	\
		   #condition, #wanted)

#define SHIM_COMPARE(test, fatal, left, op, right, message) do {			\
	const typeof((left) + 0) left_ = (left);					\
	const typeof((right) + 0) right_ = (right);					\
											\
	SHIM_CHECK(test, fatal, left_ op right_, message, "%s %s %s fails: %lld, %lld",	\
		   #left, #op, #right, (long long)left_, (long long)right_);		\
} while (0)

#define SHIM_STRINGS(test, fatal, left, op, right, message) do {			\
	const char *left_ = (left), *right_ = (right);					\
											\
	SHIM_CHECK(test, fatal, strcmp(left_, right_) op 0, message,			\
		   "%s %s %s fails: \"%s\", \"%s\"", #left, #op, #right, left_, right_); \
} while (0)

#include <kunit/checks.h>

#endif
