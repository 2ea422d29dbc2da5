// Loads a world with sdformat, strictly. Prints its name and its number of models, or the errors.
#include <iostream>

#include <sdf/ParserConfig.hh>
#include <sdf/Root.hh>
#include <sdf/World.hh>

int main(int, char **arguments) {
  sdf::ParserConfig strict;
  strict.SetWarningsPolicy(sdf::EnforcementPolicy::ERR);
  strict.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
  sdf::Root root;
  const sdf::Errors errors = root.Load(arguments[1], strict);
  for (const auto &error : errors) std::cerr << error.Message() << "\n";
  if (!errors.empty()) return 1;
  std::cout << root.WorldByIndex(0)->Name() << " " << root.WorldByIndex(0)->ModelCount() << "\n";
}
