// ns-3's loss models. For each line "MODEL HERTZ HEIGHT_A HEIGHT_B METRES", prints the dB lost.
#include <ns3/constant-position-mobility-model.h>
#include <ns3/double.h>
#include <ns3/object-factory.h>
#include <ns3/propagation-loss-model.h>

#include <iostream>

int main() {
  std::string name;
  double hertz, heights[2], metres;
  while (std::cin >> name >> hertz >> heights[0] >> heights[1] >> metres) {
    ns3::ObjectFactory factory("ns3::" + name + "PropagationLossModel");
    if (name != "LogDistance") factory.Set("Frequency", ns3::DoubleValue(hertz));
    if (name == "TwoRayGround") factory.Set("HeightAboveZ", ns3::DoubleValue(1.5));
    ns3::Ptr<ns3::MobilityModel> ends[2];
    for (int end : {0, 1}) {
      ends[end] = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
      ends[end]->SetPosition({end * metres, 0, heights[end]});
    }
    auto model = factory.Create<ns3::PropagationLossModel>();
    std::cout << -model->CalcRxPower(0, ends[0], ends[1]) << '\n';
  }
  ns3::PropagationLossModel::GetTypeId();  // or the linker would leave the library out
}
