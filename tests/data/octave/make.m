% Run in Octave to renew the files beside it.
direct = reshape((1:48) + 1i * (101:148), [2 2 3 4]);
serving_bs = [1 0 0];
frequency_hz = 3.4e9:1e7:3.43e9;
noise_power_w = 0.5;
trial = [];
note = "not ours";
settings.runs = {1, 2};
save -hdf5 plain.h5 direct serving_bs frequency_hz noise_power_w trial note settings
channels = struct("direct", direct, "serving_bs", serving_bs, "frequency_hz", frequency_hz);
save -hdf5 struct.h5 channels noise_power_w

serves = sparse(logical([1 0 1; 0 1 1]));
weight = sparse([2 0 3]);
has_trial_axis = 1;
save -v7 sparse_v7.mat direct serves weight frequency_hz noise_power_w has_trial_axis
save -hdf5 sparse.h5 direct serves weight frequency_hz noise_power_w has_trial_axis
channels = struct("direct", direct, "serves", serves, "weight", weight);
save -v7 sparse_struct.mat channels frequency_hz noise_power_w has_trial_axis
serves = sparse(true(2, 3));
save -v6 sparse_v6.mat direct serves weight frequency_hz noise_power_w has_trial_axis
