// SPDX-License-Identifier: GPL-2.0
/* From a file to a trace: choosing the format, and holding each line to the limits. */
#include "sim/trace/format.h"
#include "sim/trace/lines.h"

#define SAMPLE_LINES	500
#define MAX_TITLES	32

struct reader {
	const struct trace_source *source;
	struct trace *trace;
	struct layout custom;
	struct line sample[SAMPLE_LINES];
	unsigned int nr_sample;
	struct parser parser;
	u64 empty;		/* requests of no length */
};

/* How a format and a separator fare on the sample. */
struct trial {
	const struct format *format;
	char separator;
	unsigned int good, unusual, bad;
	bool named;
};

static void start_parser(struct reader *r, const struct trial *trial)
{
	memset(&r->parser, 0, sizeof(r->parser));
	r->parser.format = trial->format;
	r->parser.separator = trial->separator;
	r->parser.layout = trial->format->layout.custom ? &r->custom : &trial->format->layout;
}

static enum verdict parse(struct parser *parser, const char *line, struct event *event)
{
	enum verdict verdict;

	*event = (struct event){};
	verdict = parser->format->parse(parser, line, event);
	parser->started |= verdict == LINE_EVENT || verdict == LINE_OTHER;
	return verdict;
}

static void run_trial(struct reader *r, struct trial *trial)
{
	struct event event;
	unsigned int i;

	start_parser(r, trial);
	for (i = 0; i < r->nr_sample; i++) {
		enum verdict verdict = parse(&r->parser, r->sample[i].text, &event);

		if (verdict == LINE_BAD)
			trial->bad++;
		else if (verdict == LINE_EVENT && event.unusual)
			trial->unusual++;
		else if (verdict != LINE_TITLE)
			trial->good++;
	}
	trial->named = r->parser.named;
	trial->good += trial->named;
}

/* If no separator gets a line through, the one that cuts most fields gives the best message. */
static struct trial try_format(struct reader *r, const struct format *format)
{
	static const char separators[] = { ',', ';', '\t', BLANKS, '|' };
	struct trial best = {};
	unsigned int i, top = 0;

	for (i = 0; i < ARRAY_SIZE(separators); i++) {
		struct trial trial = { .format = format, .separator = separators[i] };
		unsigned int score;

		run_trial(r, &trial);
		score = (trial.good + trial.unusual) * (MAX_FIELDS + 1) + r->parser.fields.nr;
		if (!i || score > top) {
			best = trial;
			top = score;
		}
	}
	return best;
}

static struct trial detect(struct reader *r)
{
	const struct format *format, *rival = NULL;
	struct trial best = {};
	unsigned int i;

	for (i = 0; (format = format_at(i)); i++) {
		struct trial trial;

		if (format->layout.custom)
			continue;
		trial = try_format(r, format);
		if (trial.good > best.good) {
			best = trial;
			rival = NULL;
		} else if (trial.good == best.good) {
			rival = format;
		}
	}
	/* Under a header that names the format, reading on finds the line at fault. */
	if (!best.good || best.good < best.unusual + (best.named ? 0 : best.bad))
		sim_fail("%s:%llu: \"%s\" starts no known format; %s", r->trace->name,
			 r->sample[0].number, sim_printable(hc_format("%.60s", r->sample[0].text)),
			 "name one with --format, or the columns with --columns");
	if (rival)
		sim_fail("%s:%llu: the format is ambiguous, %s or %s; choose with --format",
			 r->trace->name, r->sample[0].number, best.format->name, rival->name);
	return best;
}

static _Noreturn void bad_line(const struct reader *r, const struct line *line, const char *cause)
{
	sim_fail("%s:%llu: %s (read as %s)", r->trace->name, line->number, sim_printable(cause),
		 r->parser.format->name);
}

static const char *beyond_limits(const struct event *event)
{
	if (event->op == TRACE_DISCARD && event->bytes > TRACE_MAX_DISCARD)
		return "the discard's size is not below the limit of 4 GiB";
	if (event->op != TRACE_DISCARD && event->bytes > TRACE_MAX_TRANSFER)
		return "the request's size is above the limit of 256 MiB";
	if (event->offset > TRACE_MAX_OFFSET - event->bytes)
		return "the request's offset is beyond the limit of 1 PiB";
	if (event->time == ~0ULL)
		return "the time is beyond the limit of 2^64 nanoseconds";
	return NULL;
}

/* "007" is device 7, and "HM" is host "hm". */
static char *append_name(char *to, const char *name)
{
	u64 number;

	if (*name && !name[strspn(name, "0123456789")])
		return stpcpy(to, name + min(strspn(name, "0"), strlen(name) - 1));
	if (field_integer(name, &number) && number != ~0ULL)
		return to + sprintf(to, "%llu", number);
	for (; *name; name++)
		*to++ = *name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name;
	*to = 0;
	return to;
}

/* Returns -1 for a device that is left out. */
static int find_device(struct reader *r, const struct line *line, const struct event *event)
{
	char text[2 * TRACE_MAX_LINE + 2];
	const char *name = event->device;
	char *end = text;
	int number;

	/* The names in other formats are files and device numbers, and stay as they are. */
	if (r->parser.format->parse == parse_table) {
		if (event->host) {
			end = append_name(end, event->host);
			*end++ = ':';
		}
		append_name(end, event->device ?: "0");
		name = text;
	}
	if (r->source->device && strcmp(name, r->source->device))
		return -1;
	number = trace_device_number(r->trace, name);
	if (number < 0)
		bad_line(r, line, "more devices than the limit of 16384");
	return number;
}

static void take_event(struct reader *r, const struct line *line, struct event *event)
{
	struct trace_request rq = { .time = event->time, .rank = event->rank, .op = TRACE_FLUSH };
	const char *excess;
	int device;

	if (event->op == TRACE_FLUSH) {
		event->offset = 0;
		event->bytes = 0;
	} else if (!event->bytes) {
		r->empty++;
		return;
	}
	excess = beyond_limits(event);
	if (excess)
		bad_line(r, line, excess);
	device = find_device(r, line, event);
	if (device < 0)
		return;
	rq.device = device;
	if (event->flush_first)
		trace_add(r->trace, &rq);
	rq.op = event->op;
	rq.offset = event->offset;
	rq.bytes = event->bytes;
	rq.fua = event->fua && event->op == TRACE_WRITE;
	trace_add(r->trace, &rq);
}

static void take_line(struct reader *r, const struct line *line, unsigned int index)
{
	struct event event;
	enum verdict verdict = parse(&r->parser, line->text, &event);

	if (verdict == LINE_BAD)
		bad_line(r, line, r->parser.complaint);
	if (verdict == LINE_TITLE && r->parser.named && index == r->nr_sample - 1)
		bad_line(r, line, "no request follows the header");
	if (verdict == LINE_TITLE && (index >= MAX_TITLES || index == r->nr_sample - 1))
		bad_line(r, line, *r->parser.complaint ? r->parser.complaint : "no request so far");
	if (verdict == LINE_EVENT)
		take_event(r, line, &event);
}

static const char *format_name(const void *unused, unsigned int i)
{
	return format_at(i) ? format_at(i)->name : NULL;
}

static const struct format *named_format(const struct trace_source *source)
{
	const char *name = source->format ?: "auto";
	const struct format *format;

	if (!strcmp(name, "auto")) {
		if (!source->columns)
			return NULL;
		name = "csv";
	}
	format = format_at(sim_choose("format", name, format_name, NULL));
	if (format->layout.custom != !!source->columns)
		hc_bad_usage("--columns and --format csv go together");
	return format;
}

struct trace *trace_read(const struct trace_source *source)
{
	const struct format *format = named_format(source);
	struct reader *r = sim_calloc(1, sizeof(*r));
	char *columns = NULL;
	struct trace *trace;
	struct lines *lines;
	struct trial trial;
	struct line line;
	unsigned int i;

	if (source->columns) {
		columns = hc_must(strdup(source->columns));
		layout_from_columns(&r->custom, columns);
	}
	trace = trace_create(source->name ?: strcmp(source->path, "-") ? source->path :
								      "standard input",
			     source->limit);
	r->source = source;
	r->trace = trace;
	lines = lines_open(source->path, trace->name);
	while (r->nr_sample < SAMPLE_LINES && lines_next(lines, &line)) {
		line.text = hc_must(strdup(line.text));
		r->sample[r->nr_sample++] = line;
	}
	if (!r->nr_sample)
		sim_fail("%s is empty", trace->name);

	trial = format ? try_format(r, format) : detect(r);
	trace->format = trial.format->name;
	start_parser(r, &trial);
	for (i = 0; i < r->nr_sample; i++) {
		if (!trace_full(trace))
			take_line(r, &r->sample[i], i);
		free(r->sample[i].text);
	}
	while (!trace_full(trace) && lines_next(lines, &line))
		take_line(r, &line, SAMPLE_LINES);
	lines_close(lines);

	if (source->device && !trace->nr_devices)
		sim_fail("%s has no device \"%s\"; \"hybridcache trace\" lists its devices",
			 trace->name, source->device);
	trace_finish(trace);
	if (r->empty)
		hc_note("%s: requests left out for having no length or no operation: %llu",
			trace->name, r->empty);
	free(columns);
	free(r);
	return trace;
}
