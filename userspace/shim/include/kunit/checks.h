/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_KUNIT_CHECKS_H
#define SHIM_KUNIT_CHECKS_H

/* All the checks, plain and with a message. @t is the test. */

#define KUNIT_EXPECT_TRUE(t, a) \
	SHIM_TRUTH(t, false, a, true, (void)0)
#define KUNIT_EXPECT_TRUE_MSG(t, a, ...) \
	SHIM_TRUTH(t, false, a, true, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_FALSE(t, a) \
	SHIM_TRUTH(t, false, a, false, (void)0)
#define KUNIT_EXPECT_FALSE_MSG(t, a, ...) \
	SHIM_TRUTH(t, false, a, false, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_NULL(t, a) \
	SHIM_TRUTH(t, false, !(a), true, (void)0)
#define KUNIT_EXPECT_NULL_MSG(t, a, ...) \
	SHIM_TRUTH(t, false, !(a), true, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_NOT_NULL(t, a) \
	SHIM_TRUTH(t, false, !(a), false, (void)0)
#define KUNIT_EXPECT_NOT_NULL_MSG(t, a, ...) \
	SHIM_TRUTH(t, false, !(a), false, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_NOT_ERR_OR_NULL(t, a) \
	SHIM_TRUTH(t, false, IS_ERR_OR_NULL(a), false, (void)0)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL_MSG(t, a, ...) \
	SHIM_TRUTH(t, false, IS_ERR_OR_NULL(a), false, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_EQ(t, a, b) \
	SHIM_COMPARE(t, false, a, ==, b, (void)0)
#define KUNIT_EXPECT_EQ_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, false, a, ==, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_NE(t, a, b) \
	SHIM_COMPARE(t, false, a, !=, b, (void)0)
#define KUNIT_EXPECT_NE_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, false, a, !=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_LT(t, a, b) \
	SHIM_COMPARE(t, false, a, <, b, (void)0)
#define KUNIT_EXPECT_LT_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, false, a, <, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_LE(t, a, b) \
	SHIM_COMPARE(t, false, a, <=, b, (void)0)
#define KUNIT_EXPECT_LE_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, false, a, <=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_GT(t, a, b) \
	SHIM_COMPARE(t, false, a, >, b, (void)0)
#define KUNIT_EXPECT_GT_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, false, a, >, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_GE(t, a, b) \
	SHIM_COMPARE(t, false, a, >=, b, (void)0)
#define KUNIT_EXPECT_GE_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, false, a, >=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_PTR_EQ(t, a, b) \
	SHIM_TRUTH(t, false, (a) == (b), true, (void)0)
#define KUNIT_EXPECT_PTR_EQ_MSG(t, a, b, ...) \
	SHIM_TRUTH(t, false, (a) == (b), true, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_PTR_NE(t, a, b) \
	SHIM_TRUTH(t, false, (a) == (b), false, (void)0)
#define KUNIT_EXPECT_PTR_NE_MSG(t, a, b, ...) \
	SHIM_TRUTH(t, false, (a) == (b), false, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_STREQ(t, a, b) \
	SHIM_STRINGS(t, false, a, ==, b, (void)0)
#define KUNIT_EXPECT_STREQ_MSG(t, a, b, ...) \
	SHIM_STRINGS(t, false, a, ==, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_STRNEQ(t, a, b) \
	SHIM_STRINGS(t, false, a, !=, b, (void)0)
#define KUNIT_EXPECT_STRNEQ_MSG(t, a, b, ...) \
	SHIM_STRINGS(t, false, a, !=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_MEMEQ(t, a, b, bytes) \
	SHIM_TRUTH(t, false, !memcmp(a, b, bytes), true, (void)0)
#define KUNIT_EXPECT_MEMEQ_MSG(t, a, b, bytes, ...) \
	SHIM_TRUTH(t, false, !memcmp(a, b, bytes), true, kunit_info(t, __VA_ARGS__))
#define KUNIT_EXPECT_MEMNEQ(t, a, b, bytes) \
	SHIM_TRUTH(t, false, !memcmp(a, b, bytes), false, (void)0)
#define KUNIT_EXPECT_MEMNEQ_MSG(t, a, b, bytes, ...) \
	SHIM_TRUTH(t, false, !memcmp(a, b, bytes), false, kunit_info(t, __VA_ARGS__))

#define KUNIT_ASSERT_TRUE(t, a) \
	SHIM_TRUTH(t, true, a, true, (void)0)
#define KUNIT_ASSERT_TRUE_MSG(t, a, ...) \
	SHIM_TRUTH(t, true, a, true, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_FALSE(t, a) \
	SHIM_TRUTH(t, true, a, false, (void)0)
#define KUNIT_ASSERT_FALSE_MSG(t, a, ...) \
	SHIM_TRUTH(t, true, a, false, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_NULL(t, a) \
	SHIM_TRUTH(t, true, !(a), true, (void)0)
#define KUNIT_ASSERT_NULL_MSG(t, a, ...) \
	SHIM_TRUTH(t, true, !(a), true, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_NOT_NULL(t, a) \
	SHIM_TRUTH(t, true, !(a), false, (void)0)
#define KUNIT_ASSERT_NOT_NULL_MSG(t, a, ...) \
	SHIM_TRUTH(t, true, !(a), false, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_NOT_ERR_OR_NULL(t, a) \
	SHIM_TRUTH(t, true, IS_ERR_OR_NULL(a), false, (void)0)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG(t, a, ...) \
	SHIM_TRUTH(t, true, IS_ERR_OR_NULL(a), false, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_EQ(t, a, b) \
	SHIM_COMPARE(t, true, a, ==, b, (void)0)
#define KUNIT_ASSERT_EQ_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, true, a, ==, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_NE(t, a, b) \
	SHIM_COMPARE(t, true, a, !=, b, (void)0)
#define KUNIT_ASSERT_NE_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, true, a, !=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_LT(t, a, b) \
	SHIM_COMPARE(t, true, a, <, b, (void)0)
#define KUNIT_ASSERT_LT_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, true, a, <, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_LE(t, a, b) \
	SHIM_COMPARE(t, true, a, <=, b, (void)0)
#define KUNIT_ASSERT_LE_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, true, a, <=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_GT(t, a, b) \
	SHIM_COMPARE(t, true, a, >, b, (void)0)
#define KUNIT_ASSERT_GT_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, true, a, >, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_GE(t, a, b) \
	SHIM_COMPARE(t, true, a, >=, b, (void)0)
#define KUNIT_ASSERT_GE_MSG(t, a, b, ...) \
	SHIM_COMPARE(t, true, a, >=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_PTR_EQ(t, a, b) \
	SHIM_TRUTH(t, true, (a) == (b), true, (void)0)
#define KUNIT_ASSERT_PTR_EQ_MSG(t, a, b, ...) \
	SHIM_TRUTH(t, true, (a) == (b), true, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_PTR_NE(t, a, b) \
	SHIM_TRUTH(t, true, (a) == (b), false, (void)0)
#define KUNIT_ASSERT_PTR_NE_MSG(t, a, b, ...) \
	SHIM_TRUTH(t, true, (a) == (b), false, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_STREQ(t, a, b) \
	SHIM_STRINGS(t, true, a, ==, b, (void)0)
#define KUNIT_ASSERT_STREQ_MSG(t, a, b, ...) \
	SHIM_STRINGS(t, true, a, ==, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_STRNEQ(t, a, b) \
	SHIM_STRINGS(t, true, a, !=, b, (void)0)
#define KUNIT_ASSERT_STRNEQ_MSG(t, a, b, ...) \
	SHIM_STRINGS(t, true, a, !=, b, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_MEMEQ(t, a, b, bytes) \
	SHIM_TRUTH(t, true, !memcmp(a, b, bytes), true, (void)0)
#define KUNIT_ASSERT_MEMEQ_MSG(t, a, b, bytes, ...) \
	SHIM_TRUTH(t, true, !memcmp(a, b, bytes), true, kunit_info(t, __VA_ARGS__))
#define KUNIT_ASSERT_MEMNEQ(t, a, b, bytes) \
	SHIM_TRUTH(t, true, !memcmp(a, b, bytes), false, (void)0)
#define KUNIT_ASSERT_MEMNEQ_MSG(t, a, b, bytes, ...) \
	SHIM_TRUTH(t, true, !memcmp(a, b, bytes), false, kunit_info(t, __VA_ARGS__))

#endif
