#include "ring/survey.h"

namespace ringmill {

bool ContinueSurvey(Ring& ring, size_t stream, size_t block_count, StreamSurvey& survey) {
  const TimeCorrection& correction = ring.stream(stream).time;
  ByteBuffer pages;
  const size_t start = survey.block_ranges.size();
  const size_t end = start + std::min(block_count, ring.BlockCount(stream) - start);
  int64_t previous_time = start == 0 ? ring.FirstTime(stream, 0) : survey.last_time;
  for (size_t block = start; block < end; ++block) {
    ring.ReadBlock(stream, block, pages);
    TimeRange range;
    for (size_t at = 0; at < pages.size(); at += ring.layout().page_bytes) {
      const Page page = ring.PageAt(pages.span().subspan(at));
      WalkPage(page, ring.layout().big_endian, [&](uint64_t raw_time, Bytes) {
        const int64_t time = correction.Apply(raw_time);
        survey.is_ordered &= time >= previous_time;
        previous_time = time;
        range.Include(time);
      });
    }
    survey.block_ranges.push_back(range.empty() ? TimeRange{previous_time, previous_time} : range);
  }
  survey.last_time = previous_time;
  return end < ring.BlockCount(stream);
}

StreamSurvey SurveyStream(Ring& ring, size_t stream) {
  StreamSurvey survey;
  ContinueSurvey(ring, stream, ring.BlockCount(stream), survey);
  return survey;
}

}  // namespace ringmill
