#pragma once

#include <span>

namespace ringmill {

// Makes the second of these signals end the process, even while JavaScript is in an endless loop
// and its own handlers cannot run. Those handlers must be installed first, and stay installed; they
// still get every signal. Only the first call has an effect.
void EndOnSecondSignal(std::span<const int> signals);

}  // namespace ringmill
