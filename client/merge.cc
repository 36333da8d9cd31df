#include <map>
#include <string>
#include <utility>
#include <vector>

#include "client/client.h"

namespace retrodp {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Moves the values and levels of each column into the first of its name.
void JoinColumns(Message& message, const FieldDescriptor* field) {
  const auto& reflection = *message.GetReflection();
  const auto column = [&](int i) {
    return static_cast<v1::Column*>(
        reflection.MutableRepeatedMessage(&message, field, i));
  };
  std::map<std::string, int> places;
  const int count = reflection.FieldSize(message, field);
  for (int i = 0; i < count; ++i) {
    const auto [place, is_new] =
        places.try_emplace(column(i)->name(), static_cast<int>(places.size()));
    if (is_new) {
      reflection.SwapElements(&message, field, i, place->second);
    } else {
      column(place->second)->MergeFrom(*column(i));
    }
  }
  for (int i = count; i > std::ssize(places); --i) {
    reflection.RemoveLast(&message, field);
  }
}

void JoinAllColumns(Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) {
      JoinAllColumns(*message.GetReflection()->MutableMessage(&message, field));
    } else if (field->message_type() == v1::Column::descriptor()) {
      JoinColumns(message, field);
    }
  }
}

}  // namespace

void MergePart(const Message& part, Message& whole) {
  whole.MergeFrom(part);
  JoinAllColumns(whole);
}

}  // namespace retrodp
