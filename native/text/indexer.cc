#include "text/indexer.h"

namespace ringmill::text {

Indexer::Instance& Indexer::InstanceOf(Text name, uint16_t cpu) {
  auto known = instances_.find(name);
  if (known == instances_.end()) {
    RequireAtMost(instances_.size() + 1, kMaxCpuCount, "8,192 instances");
    known = instances_.try_emplace(std::string(name)).first;
    known->second.order = instances_.size() - 1;
  }
  // An instance has room for every CPU up to its highest.
  Instance& instance = known->second;
  const size_t count = std::max<size_t>(instance.cpu_count, static_cast<uint16_t>(cpu + 1));
  cpu_count_ += count - std::exchange(instance.cpu_count, count);
  RequireAtMost(cpu_count_, size_t{1} << 18, "262,144 CPUs over all instances");
  return instance;
}

void Indexer::AddEvents(const Step& step, Instance& instance) {
  Require(!found_.starts.empty(), "events to lie in a block");
  const BlockStart& start = found_.starts.back();
  if (std::exchange(instance.covered_count, found_.starts.size()) != found_.starts.size())
    instance.blocks.Cover(fd_, start.offset, block_bytes_);
  // A line without a time has its own number instead, which keeps the order across CPUs.
  const auto shift = static_cast<int64_t>(step.clock == Clock::kNone ? start.line_number + 1 : 0);
  instance.clocks |= static_cast<uint32_t>(step.clock);
  instance.blocks.AddEvents(step.cpu, {step.first + shift, step.last + shift}, step.count);
  last_time_ = std::max(last_time_, step.last + shift);
}

void Indexer::AddCarry(const Step& step, Text text) {
  if (step.type == Step::Type::kSet) {
    open_texts_[step.count] = found_.carried_texts.Add(AsBytes(text));
    RequireAtMost(open_texts_.size(), size_t{1} << 20, "1,048,576 calls that have not returned");
  } else if (step.type == Step::Type::kForget) {
    open_texts_.erase(step.count);
  } else if (const auto open = open_texts_.find(step.count); open != open_texts_.end()) {
    found_.carried.push_back({step.count, open->second});
  }
}

void Indexer::AddPart(std::span<const Step> steps, DictionaryView texts, uint64_t line_count) {
  for (const Step& step : steps) {
    Require(step.text < texts.size(), "a step's text to be among its part's");
    const Text text = AsText(texts[step.text]);
    switch (step.type) {
      case Step::Type::kBlock:
        found_.starts.push_back({static_cast<uint64_t>(step.first),
                                 line_count_ + static_cast<uint64_t>(step.last),
                                 found_.carried.size()});
        block_bytes_ = step.count;
        break;
      case Step::Type::kEvents:
        AddEvents(step, InstanceOf(text, step.cpu));
        break;
      case Step::Type::kLoss:
      case Step::Type::kUncountedLoss:
        InstanceOf(text, step.cpu)
            .blocks.AddLoss(
                step.cpu, step.type == Step::Type::kLoss ? std::optional(step.count) : std::nullopt,
                std::max(last_time_, step.first));
        break;
      default:
        AddCarry(step, text);
    }
  }
  line_count_ += line_count;
}

TextIndex Indexer::Finish() {
  found_.instances.resize(instances_.size());
  for (auto& [name, instance] : instances_)
    found_.instances[instance.order] = {name, instance.clocks, instance.blocks.Finish()};
  return std::move(found_);
}

}  // namespace ringmill::text
