/** The functions of libasound that we call. Each gives minus an errno on failure. */
import { bind, bindSlow, lazily, loadLibrary } from './native.js';

export const loadAlsa = lazily(() => {
  const library = loadLibrary('libasound.so.2', 'libasound2');
  // The library would print several lines at each try for an absent card. A function that ignores its arguments and
  // does nothing stands in for its printer; one of ours could not be called from the thread pool during an exit.
  bind(library, 'int snd_lib_error_set_handler(void *)')(library.symbol('snd_asoundlib_version'));
  const setter = (name: string, rest: string) =>
    bind(library, `int snd_pcm_hw_params_${name}(void *, void *, ${rest})`);
  return {
    open: bindSlow(library, 'int snd_pcm_open(_Out_ void **, const char *, int, int)'),
    read: bind(library, 'long snd_pcm_readi(void *, void *, unsigned long)'),
    write: bind(library, 'long snd_pcm_writei(void *, const void *, unsigned long)'),
    room: bind(library, 'long snd_pcm_avail(void *)'),
    delay: bind(library, 'int snd_pcm_delay(void *, _Out_ long *)'),
    state: bind(library, 'int snd_pcm_state(void *)'),
    prepare: bind(library, 'int snd_pcm_prepare(void *)'),
    start: bind(library, 'int snd_pcm_start(void *)'),
    drop: bind(library, 'int snd_pcm_drop(void *)'),
    close: bind(library, 'int snd_pcm_close(void *)'),
    /** A set of parameters starts as all that the card can do. Each call narrows it, or fails and leaves it as it was. */
    params: {
      size: bind(library, 'size_t snd_pcm_hw_params_sizeof()'),
      any: bind(library, 'int snd_pcm_hw_params_any(void *, void *)'),
      mayResample: setter('set_rate_resample', 'unsigned int'),
      access: setter('set_access', 'int'),
      format: setter('set_format', 'int'),
      rate: setter('set_rate', 'unsigned int, int'),
      rateNear: setter('set_rate_near', '_Inout_ unsigned int *, void *'),
      channelsNear: setter('set_channels_near', '_Inout_ unsigned int *'),
      periodNear: setter('set_period_time_near', '_Inout_ unsigned int *, void *'),
      bufferNear: setter('set_buffer_time_near', '_Inout_ unsigned int *, void *'),
      apply: bindSlow(library, 'int snd_pcm_hw_params(void *, void *)'),
    },
    /** The text that `aplay -v` prints, which names each plugin on the way to the card. */
    dump: {
      open: bind(library, 'int snd_output_buffer_open(_Out_ void **)'),
      write: bind(library, 'int snd_pcm_dump(void *, void *)'),
      endWith: bind(library, 'int snd_output_putc(void *, int)'),
      text: bind(library, 'size_t snd_output_buffer_string(void *, _Out_ char **)'),
      close: bind(library, 'int snd_output_close(void *)'),
    },
  };
});

export type Alsa = Awaited<ReturnType<typeof loadAlsa>>;
