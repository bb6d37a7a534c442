make_tracks metal2 -x_offset 0.15 -x_pitch 0.3 -y_offset 0.1 -y_pitch 0.2
make_tracks metal3 -x_offset 0.1 -x_pitch 0.2 -y_offset 0.15 -y_pitch 0.3
